/* A problem's settings for time, and for the error estimate. */
#ifndef BAE_PROBLEM_TIMELINE_H
#define BAE_PROBLEM_TIMELINE_H

#include "problem/problem.h"

bae_status problem_check_timeline(const bae_problem *problem, bae_error *error);

#endif

/* What each method and summation is made of, and which combinations make sense. */
#ifndef BAE_SOLVE_METHODS_H
#define BAE_SOLVE_METHODS_H

#include "boundary/system.h"
#include "green/summation.h"
#include "problem/problem.h"

bae_status method_build_system(const settings *choice, const conditions *given, pieces *parts, double s, task *call,
                               boundary_system *system);
/* Destroy the summation even on failure. */
bae_status method_create_summation(const settings *choice, const summation_setting *setting, cache *store, task *call,
                                   summation **sum);

#endif

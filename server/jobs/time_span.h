/* The members of a job's `time` that depend on each other: `end`, `steps` and `save`. */
#ifndef BAE_JOBS_TIME_SPAN_H
#define BAE_JOBS_TIME_SPAN_H

#include "formats/json_read.h"

/* A fault's pointer is relative to the object. */
bool time_span_read(const cJSON *object, bae_problem *problem, fault *why);

#endif

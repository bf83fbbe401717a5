/* The fields of a job: from a JSON tree to the library's problem. schemas/job.schema.json describes the same. */
#ifndef BAE_JOBS_FIELDS_H
#define BAE_JOBS_FIELDS_H

#include "formats/json_read.h"

/* Sets every field that `job` gives, and checks them together. */
bool job_fields_read(const cJSON *job, bae_problem *problem, fault *why);

#endif

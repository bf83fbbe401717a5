/*
 * Reads the values of a job's fields as people send them: "63" and 63.0 are both 63. A fault is `invalid-job`, names
 * `label` and what was expected, and has no pointer: the caller nests it.
 */
#ifndef BAE_JOBS_VALUES_H
#define BAE_JOBS_VALUES_H

#include "formats/json_read.h"

/* Says that `label` must be `expected`, and what it is instead. Returns false. */
bool value_refuse(const cJSON *value, const char *label, const char *expected, fault *why);

bool value_read_number(const cJSON *value, const char *label, double *number, fault *why);
/* One past the range of int64_t comes out as its nearest end, for the library to refuse by its own limit. */
bool value_read_integer(const cJSON *value, const char *label, int64_t *integer, fault *why);
bool value_read_bool(const cJSON *value, const char *label, bool *flag, fault *why);
bool value_read_choice(const cJSON *value, const char *label, const char *const *names, size_t count, size_t *choice,
                       fault *why);

/* Appends `Did you mean "…"? ` if one of the names is near `word`, and then `Choose from "…", "…".` */
void value_suggest(text *out, const char *word, const char *const *names, size_t count);

#endif

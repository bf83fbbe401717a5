/* The files of `bae solve --out`. A name's extension chooses its format. */
#ifndef BAE_CLI_OUTPUTS_H
#define BAE_CLI_OUTPUTS_H

#include <stdatomic.h>

#include "formats/fault.h"

/* Whether the name has a known extension and could be written now. */
bool output_check(const char *path, fault *why);
/* Replaces the file atomically. On false, also once `stop` is set, what was at `path` stays. */
bool output_write(const char *path, const bae_solution *solution, const atomic_bool *stop, fault *why);

#endif

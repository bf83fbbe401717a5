/* The files that `bae solve` writes. The extension of a name in --out chooses its format. */
#ifndef BAE_CLI_OUTPUTS_H
#define BAE_CLI_OUTPUTS_H

#include <stdatomic.h>

#include "formats/fault.h"

/* Whether the file could be written now. The second also wants a known extension. */
bool output_check_place(const char *path, fault *why);
bool output_check(const char *path, fault *why);
/* Replaces the file atomically. On false, also once `stop` is set, what was at `path` stays. */
bool output_write(const char *path, const bae_solution *solution, const atomic_bool *stop, fault *why);

typedef enum { OUTPUT_SYNCED, OUTPUT_UNSYNCED } output_care;
/* As atomically. */
bool output_write_text(const char *path, const text *content, output_care care, fault *why);

#endif

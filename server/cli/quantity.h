/* Sizes and times as they are typed in options. */
#ifndef BAE_CLI_QUANTITY_H
#define BAE_CLI_QUANTITY_H

#include <stdbool.h>
#include <stddef.h>

/* 512M, 1.5G, 8GB or 8GiB: K, M, G and T are powers of 1024, as in Slurm and Docker. One is required. */
bool quantity_read_bytes(const char *value, size_t *bytes);
/* 90, 90s, 30m, 1.5h or 7d. */
bool quantity_read_seconds(const char *value, double *seconds);

#endif

/* The options of `bae serve`. A flag wins over its environment variable, which wins over the default. */
#ifndef BAE_CLI_SERVE_OPTIONS_H
#define BAE_CLI_SERVE_OPTIONS_H

#include "http/listener.h"
#include "http/server.h"
#include "jobs/queue.h"
#include "limits.h"
#include "slurm/backend.h"
#include "warm/tables.h"

typedef struct {
    listen_address listen;
    http_settings http;
    const char *token_file; /* NULL if none is given */
    bool no_auth;
    const char *data;
    queue_settings queue;
    bool uses_slurm;
    slurm_settings slurm;
    int queue_length;
    size_t cache_bytes;
    int64_t disk_bytes; /* 0 for no bound */
    bool measure_plans;
    int warm_count;
    table_request warm[LIMIT_WARM_OPTIONS];
} serve_options;

typedef enum { OPTIONS_READ, OPTIONS_HELP_SHOWN, OPTIONS_REFUSED } options_result;

/* Prints the help, or the reason for a refusal. argv[0] is skipped. */
options_result serve_options_read(int argc, char **argv, serve_options *options);

#endif

/*
 * Every limit of the `bae` program, with its reason. The solver's own are in core/base/limits.h.
 * server/ is searched for "quoted" includes only, so this file does not hide <limits.h>.
 */
#ifndef BAE_SERVER_LIMITS_H
#define BAE_SERVER_LIMITS_H

enum {
    /* A job is a few formulas. Generated ones, such as a packing of spheres, reach some hundreds of kilobytes. */
    LIMIT_JOB_BYTES = 4 * 1024 * 1024,
    /* A job nests three deep. The readers recurse, so depth is what bounds their stack. */
    LIMIT_JSON_DEPTH = 32,
    /* cJSON copies a number into 64 bytes. A double needs 24 characters. */
    LIMIT_JSON_NUMBER_LENGTH = 63,
    /* A name is a label in a list of jobs, not a place for data. In characters. */
    LIMIT_JOB_NAME_LENGTH = 1000,
    /* Above the core count of any one machine; more is a typing mistake. */
    LIMIT_THREADS = 1024,
};

#endif

#ifndef BAE_BASE_ERROR_H
#define BAE_BASE_ERROR_H

#include "bae/bae.h"

/* Returns from the calling function unless the call succeeds. */
#define TRY(call)                                                                                                      \
    do {                                                                                                               \
        bae_status tried = (call);                                                                                     \
        if (tried != BAE_OK) {                                                                                         \
            return tried;                                                                                              \
        }                                                                                                              \
    } while (0)

/* Fills `error`, if there is one, and gives `status`. A macro, so that analysers see which status that is. */
#define error_set(error, status, field, ...) (error_describe(error, status, field, __VA_ARGS__), (status))

__attribute__((format(printf, 4, 5))) void error_describe(bae_error *error, bae_status status, const char *field,
                                                          const char *format, ...);

/*
 * BAE_OUT_OF_MEMORY and BAE_CANCELLED travel up as bare statuses. Each public function returns through this, which
 * describes them.
 */
bae_status error_finish(bae_error *error, bae_status status);

#endif

#include "solve/context.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/pool.h"
#include "green/fft.h"

#define DEFAULT_CACHE_BYTES ((size_t)512 << 20)

const char *bae_version(void) {
    return BAE_VERSION;
}

bae_status bae_context_create(bae_context **context, bae_error *error) {
    *context = ZEROED(bae_context, 1);
    if (*context) {
        (*context)->store = cache_create(DEFAULT_CACHE_BYTES);
        if ((*context)->store) {
            return BAE_OK;
        }
    }
    memory_free(*context);
    *context = NULL;
    return error_finish(error, BAE_OUT_OF_MEMORY);
}

void bae_context_destroy(bae_context *context) {
    if (context) {
        cache_destroy(context->store);
        memory_free(context);
        pool_drain();
    }
}

void bae_context_set_memory_limit(bae_context *context, size_t bytes) {
    atomic_store(&context->memory_limit, bytes);
}

void bae_context_set_cache_size(bae_context *context, size_t bytes) {
    cache_set_limit(context->store, bytes);
}

bae_status bae_context_measure(bae_context *context, bool *found, bae_error *error) {
    return error_finish(error, fft_measure_next(context->store, found));
}

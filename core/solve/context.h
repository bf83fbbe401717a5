#ifndef BAE_SOLVE_CONTEXT_H
#define BAE_SOLVE_CONTEXT_H

#include <stdatomic.h>

#include "green/cache.h"

struct bae_context {
    cache *store;
    atomic_size_t memory_limit;
};

#endif

/* One step of a tape on a strip of numbers. A number's result depends neither on its place nor on its neighbours. */
#ifndef BAE_EXPR_STRIP_KERNELS_H
#define BAE_EXPR_STRIP_KERNELS_H

#include "base/kernel.h"
#include "expr/tape.h"

#include <string.h>

enum {
    /* Short enough for a few dozen registers to stay in the first cache. */
    STRIP_LENGTH = 128,
    /* The kernels may read and write this many numbers past the end of a strip. */
    STRIP_SLACK = 8,
};

typedef struct {
    const double *at;
    bool is_uniform; /* one number stands for the whole strip */
} strip;

static inline void strip_copy(strip from, size_t count, double *to) {
    if (!from.is_uniform) {
        memmove(to, from.at, count * sizeof *to);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        to[i] = *from.at;
    }
}

typedef struct {
    /* `result` may be one of the operands. */
    void (*apply)(const tape_step *step, const strip operands[3], int count, double *result);
    /* Repeats values that vary along the set of axes `from` over a block with the given sizes. */
    void (*spread)(const double *values, unsigned from, const int size[3], double *result);
} strip_table;

KERNEL_DECLARE(strip_table, strip_kernels);

#endif

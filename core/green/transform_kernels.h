/* The inner loops of the FFT summations. Each is a task body whose shared state is a `spectrum`. */
#ifndef BAE_GREEN_TRANSFORM_KERNELS_H
#define BAE_GREEN_TRANSFORM_KERNELS_H

#include "base/kernel.h"
#include "green/spectrum.h"

typedef struct {
    task_body plane_to_modes, plane_from_modes, solve_slab_modes, convolve_mode;
} transform_set;

typedef struct {
    transform_set sets[PRECISIONS];
} transform_table;

KERNEL_DECLARE(transform_table, transform_kernels);

static inline const transform_set *transforms(precision digits) {
    return &KERNEL_PICK(transform_kernels)->sets[digits];
}

#endif

/* Loops over dense vectors. */
#ifndef BAE_LINALG_VECTOR_H
#define BAE_LINALG_VECTOR_H

#include <stddef.h>

#include "base/kernel.h"

typedef struct {
    double (*dot)(size_t n, const double *x, const double *y);
    double (*sum)(size_t n, const double *x);
    /* y += a x */
    void (*add_scaled)(size_t n, double a, const double *x, double *y);
    /* y = a x, where y may be x. Gives the largest |y|, or NaN unless all are finite. */
    double (*scale)(size_t n, double a, const double *x, double *y);
    /* The smallest and largest entries, into range[0] and range[1]. Gives the largest |x|, or NaN as above. */
    double (*extremes)(size_t n, const double *x, double range[2]);
} vector_table;

KERNEL_DECLARE(vector_table, vector_kernels);

static inline const vector_table *vectors(void) {
    return KERNEL_PICK(vector_kernels);
}

static inline double vector_largest(size_t n, const double *x) {
    double range[2];
    return vectors()->extremes(n, x, range);
}

/* The 2-norm, safe from overflow and underflow of the squares. */
double vector_norm(size_t n, const double *x);

#endif

#include <math.h>

#include "linalg/vector.h"

static double dot(size_t n, const double *x, const double *y) {
    enum { LANES = 32 };
    double lanes[LANES] = {0}, total = 0;
    size_t i = 0;
    for (; i + LANES <= n; i += LANES) {
        for (size_t lane = 0; lane < LANES; lane++) {
            lanes[lane] += x[i + lane] * y[i + lane];
        }
    }
    for (; i < n; i++) {
        total += x[i] * y[i];
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        total += lanes[lane];
    }
    return total;
}

static double sum(size_t n, const double *x) {
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t i = 0; i < n; i++) {
        total += x[i];
    }
    return total;
}

static void add_scaled(size_t n, double a, const double *x, double *y) {
#pragma omp simd
    for (size_t i = 0; i < n; i++) {
        y[i] += a * x[i];
    }
}

/* 0·x is NaN unless x is finite. */
static double scale(size_t n, double a, const double *x, double *y) {
    double largest = 0, poison = 0;
#pragma omp simd reduction(max : largest) reduction(+ : poison)
    for (size_t i = 0; i < n; i++) {
        double value = a * x[i];
        y[i] = value;
        largest = fabs(value) > largest ? fabs(value) : largest;
        poison += 0 * value;
    }
    return largest + poison;
}

static double extremes(size_t n, const double *x, double range[2]) {
    double low = INFINITY, high = -INFINITY, poison = 0;
#pragma omp simd reduction(min : low) reduction(max : high) reduction(+ : poison)
    for (size_t i = 0; i < n; i++) {
        low = x[i] < low ? x[i] : low;
        high = x[i] > high ? x[i] : high;
        poison += 0 * x[i];
    }
    range[0] = low;
    range[1] = high;
    return n > 0 ? fmax(fabs(low), fabs(high)) + poison : 0;
}

const vector_table KERNEL_NAME(vector_kernels) = {dot, sum, add_scaled, scale, extremes};

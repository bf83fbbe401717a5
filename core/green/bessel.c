#include "green/bessel.h"

#include <math.h>

/* Hankel's series, whose terms fall from the first when x > n². */
static double large_argument(double x, int n) {
    double term = 1, sum = 1;
    for (int k = 1; fabs(term) > 1e-18; k++) {
        term *= -(4.0 * n * n - (2.0 * k - 1) * (2.0 * k - 1)) / (8 * k * x);
        sum += term;
    }
    return sum / sqrt(2 * M_PI * x);
}

void bessel_scaled(double x, int count, double *values) {
    if (x > 50 && x > (double)count * count) {
        for (int n = 0; n < count; n++) {
            values[n] = large_argument(x, n);
        }
        return;
    }
    /* Miller: the ratios Iₙ/Iₙ₋₁ = x / (2n + x Iₙ₊₁/Iₙ) run down stably, and I₀ + 2 Σ Iₙ = eˣ fixes the scale. */
    double ratio = 0, tail = 0;
    for (int n = count + 20 + (int)sqrt(90 * x); n >= 1; n--) {
        ratio = x / (2.0 * n + x * ratio);
        tail = ratio * (1 + tail);
        if (n < count) {
            values[n] = ratio;
        }
    }
    values[0] = 1 / (1 + 2 * tail);
    for (int n = 1; n < count; n++) {
        /* Products of three stay clear of subnormal numbers, which are slow. */
        values[n] = values[n] * values[n - 1] < 1e-90 ? 0 : values[n] * values[n - 1];
    }
}

double bessel_scaled_one(double x, int n) {
    if (x > 50 && x > (double)n * n) {
        return large_argument(x, n);
    }
    double ratio = 0, tail = 0, product = 1;
    for (int order = n + 21 + (int)sqrt(90 * x); order >= 1; order--) {
        ratio = x / (2.0 * order + x * ratio);
        tail = ratio * (1 + tail);
        product *= order <= n ? ratio : 1;
        if (product < 1e-290) {
            return 0;
        }
    }
    return product / (1 + 2 * tail);
}

/* Chandrupatla's method, a bracket to a lane: inverse quadratic interpolation where it is safe, else bisection. */
#include <math.h>

#include "geometry/roots.h"

static int propose(roots *batch, int count, bool bisect) {
    double *next = batch->position[batch->axis], tolerance = batch->tolerance, trust = bisect ? 0 : 1, closed = 0;
#pragma omp simd reduction(+ : closed)
    for (int lane = 0; lane < count; lane++) {
        double x0 = batch->at[0][lane], width = batch->at[1][lane] - x0, back = batch->at[2][lane] - x0;
        /* Values are scaled so that f2 - f1 = 1: then nothing overflows, whatever the scale of φ. */
        double scale = 1 / (batch->value[2][lane] - batch->value[1][lane]);
        double f0 = batch->value[0][lane] * scale, f1 = batch->value[1][lane] * scale;
        double f2 = batch->value[2][lane] * scale;
        double rise = f0 - f1, rest = f2 - f0, span = fabs(width) + fabs(back);
        bool monotone = (rise * rise * span < trust * fabs(width)) & (rest * rest * span < fabs(back));
        double step = f0 * (width * f2 * rest + back * f1 * rise) / (rise * rest);
        double half = fabs(width) / 2, least = tolerance < half ? tolerance : half, most = fabs(width) - least;
        double length = monotone ? (width < 0 ? -step : step) : half;
        length = length > least ? length : least;
        length = length < most ? length : most;
        next[lane] = x0 + (width < 0 ? -length : length);
        closed += half <= tolerance ? 1 : 0;
    }
    return (int)closed;
}

static void update(roots *batch, int count) {
    const double *tried = batch->position[batch->axis];
#pragma omp simd
    for (int lane = 0; lane < count; lane++) {
        double x0 = batch->at[0][lane], x1 = batch->at[1][lane];
        double f0 = batch->value[0][lane], f1 = batch->value[1][lane], value = batch->trial[lane];
        bool same_side = (value < 0 ? 1.0 : 0.0) == (f0 < 0 ? 1.0 : 0.0);
        batch->at[0][lane] = tried[lane];
        batch->value[0][lane] = value;
        batch->at[1][lane] = same_side ? x1 : x0;
        batch->value[1][lane] = same_side ? f1 : f0;
        batch->at[2][lane] = same_side ? x0 : x1;
        batch->value[2][lane] = same_side ? f0 : f1;
    }
}

static void mark(const double *values, int count, uint8_t inside, uint8_t *marks) {
#pragma omp simd
    for (int at = 0; at < count; at++) {
        marks[at] = values[at] < 0 ? inside : 0;
    }
}

const roots_table KERNEL_NAME(roots_kernels) = {propose, update, mark};

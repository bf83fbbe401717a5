/* With three grids, C and q drop out of (q₀ − q₁) / (q₁ − q₂) = (h₀ᵖ − h₁ᵖ) / (h₁ᵖ − h₂ᵖ), which rises with p. */
#include "sweeps/orders.h"

#include <math.h>
#include <stdlib.h>

/* A ratio that calls for more than this comes from two values that agree by chance. */
static const double HIGHEST_ORDER = 32;
enum { BISECTIONS = 60 };

/* Relative to the largest |u|: what rounding leaves in a solve, and the error for each unit of GMRES's residual. */
static const double ROUNDING = 1e-12;
static const double ERROR_PER_RESIDUAL = 10;

/* The noise is known only roughly, so the larger of two errors or differences must pass it by this factor. */
static const double MARGIN = 10;

static bool stand_out(double a, double b, double noise) {
    return fabs(a) > noise && fabs(b) > noise && fmax(fabs(a), fabs(b)) > MARGIN * noise;
}

double order_from_errors(const double h[2], const double errors[2]) {
    return errors[0] > 0 && errors[1] > 0 ? log(errors[0] / errors[1]) / log(h[0] / h[1]) : NAN;
}

static double ratio_of_differences(const double h[3], double p) {
    double coarse = log(h[0] / h[1]);
    double fine = log(h[1] / h[2]);
    return p == 0 ? coarse / fine : expm1(p * coarse) / -expm1(-p * fine);
}

double order_from_values(const double h[3], const double values[3], double noise) {
    double coarse = values[0] - values[1];
    double fine = values[1] - values[2];
    if (!stand_out(coarse, fine, noise)) {
        return NAN;
    }
    double ratio = coarse / fine; /* negative, and so out of range, if the values swing */
    double low = -HIGHEST_ORDER;
    double high = HIGHEST_ORDER;
    if (!(ratio > ratio_of_differences(h, low) && ratio < ratio_of_differences(h, high))) {
        return NAN;
    }
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        if (ratio_of_differences(h, middle) < ratio) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return (low + high) / 2;
}

/* How far u may be off in any of these rows, for reasons other than the grid. */
static double noise_in_u(sweep_row *const *rows, int count) {
    double noise = 0;
    for (int i = 0; i < count; i++) {
        const double *figures = rows[i]->figures;
        double size = fmax(fabs(figures[FIGURE_MIN]), fabs(figures[FIGURE_MAX]));
        noise = fmax(noise, size * fmax(ROUNDING, ERROR_PER_RESIDUAL * figures[FIGURE_RESIDUAL]));
    }
    return noise;
}

static void observe_norms(sweep_row *const rows[2]) {
    const double *coarse = rows[0]->figures;
    const double *fine = rows[1]->figures;
    /* The largest error decides for all three norms: noise shrinks in a mean as errors do. */
    if (!stand_out(coarse[FIGURE_MAX_ERROR], fine[FIGURE_MAX_ERROR], noise_in_u(rows, 2))) {
        return;
    }
    double h[2] = {coarse[FIGURE_H], fine[FIGURE_H]};
    for (int i = 0; i < NORM_COUNT; i++) {
        rows[1]->norm_orders[i] =
            order_from_errors(h, (double[]){coarse[FIGURE_MAX_ERROR + i], fine[FIGURE_MAX_ERROR + i]});
    }
}

static void observe_values(sweep_row *const rows[3]) {
    const sweep_row *a = rows[0], *b = rows[1];
    sweep_row *c = rows[2];
    double h[3] = {a->figures[FIGURE_H], b->figures[FIGURE_H], c->figures[FIGURE_H]};
    double noise = noise_in_u(rows, 3);
    double integrals[3] = {a->figures[FIGURE_INTEGRAL], b->figures[FIGURE_INTEGRAL], c->figures[FIGURE_INTEGRAL]};
    c->integral_order = order_from_values(h, integrals, noise * c->figures[FIGURE_VOLUME]);
    for (size_t i = 0; i < a->part_count && i < b->part_count && i < c->part_count; i++) {
        /* A flux is a difference of u over h, summed over the area. */
        double fluxes[3] = {a->parts[i].flux, b->parts[i].flux, c->parts[i].flux};
        c->parts[i].flux_order = order_from_values(h, fluxes, noise * c->parts[i].area / h[2]);
    }
    for (size_t i = 0; i < a->probe_count && i < b->probe_count && i < c->probe_count; i++) {
        c->probe_orders[i] = order_from_values(h, (double[]){a->probes[i].u, b->probes[i].u, c->probes[i].u}, noise);
    }
}

/* The coarsest first, and equal grids in the table's order. */
static int compare_steps(const void *left, const void *right) {
    const sweep_row *a = *(sweep_row *const *)left;
    const sweep_row *b = *(sweep_row *const *)right;
    double difference = b->figures[FIGURE_H] - a->figures[FIGURE_H];
    return difference != 0 ? (difference > 0) - (difference < 0) : (a > b) - (a < b);
}

/* Sorts and overwrites the list. A grid that is listed twice gets its orders from the coarser ones both times. */
static void observe_series(sweep_row **rows, size_t count) {
    qsort((void *)rows, count, sizeof(sweep_row *), compare_steps);
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++) {
        distinct += distinct == 0 || rows[i]->figures[FIGURE_H] < rows[distinct - 1]->figures[FIGURE_H];
        rows[distinct - 1] = rows[i];
        if (distinct >= 2) {
            observe_norms(rows + distinct - 2);
        }
        if (distinct >= 3) {
            observe_values(rows + distinct - 3);
        }
    }
}

bool orders_observe(sweep_table *table) {
    const sweep_axis *axis = sweep_find_axis(&table->spec, "N");
    table->has_orders = axis != NULL;
    if (!axis) {
        return true;
    }
    sweep_row **series = calloc(axis->count, sizeof(sweep_row *));
    if (!series) {
        return false;
    }
    for (size_t first = 0; first < table->spec.count; first++) {
        if (sweep_value_index(axis, first) != 0) {
            continue;
        }
        size_t count = 0;
        for (size_t i = 0; i < axis->count; i++) {
            sweep_row *row = &table->rows[first + i * axis->stride];
            if (row->figures[FIGURE_H] > 0) {
                series[count++] = row;
            }
        }
        observe_series(series, count);
    }
    free((void *)series);
    return true;
}

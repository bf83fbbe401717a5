#include <string.h>

#include "surface/fit.h"

enum { ORDERS = 2 * FIT_DEGREE + 1, LANES = 8, GROUPS = FIT_WIDTH / LANES };

typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(64), may_alias));

#define POWERS(x)                                                                                                      \
    {                                                                                                                  \
        1, (x), (x) * (x), (x) * (x) * (x), (x) * (x) * (x) * (x), (x) * (x) * (x) * (x) * (x),                        \
            (x) * (x) * (x) * (x) * (x) * (x), (x) * (x) * (x) * (x) * (x) * (x) * (x)                                 \
    }
static const lanes POWERS_OF[PATCH_SIDE] = {POWERS(-7.0), POWERS(-6.0), POWERS(-5.0), POWERS(-4.0), POWERS(-3.0),
                                            POWERS(-2.0), POWERS(-1.0), POWERS(0.0),  POWERS(1.0),  POWERS(2.0),
                                            POWERS(3.0),  POWERS(4.0),  POWERS(5.0),  POWERS(6.0),  POWERS(7.0)};

/* M holds the moments Σ w xᵃ yᵇ zᶜ. They are summed an axis at a time, with a in the lanes and x⁸ apart. */
static void weigh_nodes(fit *work) {
    lanes moments[ORDERS][ORDERS], plane[ORDERS];
    memset(moments, 0, sizeof moments);
    memset(plane, 0, sizeof plane);
    double eighth = 0, *weight = work->node_weights;
    const double *focus = work->focus;
    const patch_row *end = work->nodes.rows + work->nodes.row_count;
    for (const patch_row *row = work->nodes.rows; row < end; row++) {
        double across = (row->j - focus[1]) * (row->j - focus[1]) + (row->k - focus[2]) * (row->k - focus[2]);
        lanes line = {0};
        for (uint32_t left = row->members; left; left &= left - 1) {
            const lanes *powers = &POWERS_OF[__builtin_ctz(left)];
            double x = (*powers)[1], spread = 1 + work->falloff * (across + (x - focus[0]) * (x - focus[0]));
            double w = *weight++ = 1 / ((spread * spread) * (spread * spread));
            line += w * *powers;
            eighth += w * x * (*powers)[7];
        }
        for (int b = 0; b < ORDERS; b++, line *= (double)row->j) {
            plane[b] += line;
        }
        for (int b = 0; b < ORDERS && (row + 1 == end || row[1].k != row->k); b++) {
            for (int c = 0; b + c < ORDERS; c++, plane[b] *= (double)row->k) {
                moments[c][b] += plane[b];
            }
            plane[b] = (lanes){0};
        }
    }
    /* A product of two terms is at the sum of their places. */
    const int terms = fit_terms(work->degree);
    const double *flat = (const double *)moments;
    int places[FIT_TERMS];
    for (int t = 0; t < FIT_TERMS; t++) {
        places[t] = (FIT_POWERS[t][2] * ORDERS + FIT_POWERS[t][1]) * LANES + FIT_POWERS[t][0];
    }
    memset(work->matrix, 0, (size_t)terms * sizeof *work->matrix);
    for (int a = 0; a < terms; a++) {
        for (int b = a; b < terms; b++) {
            work->matrix[a].term[b] = flat[places[a] + places[b]];
        }
    }
    const int quartic = fit_terms(FIT_DEGREE - 1);
    work->matrix[quartic].term[quartic] = eighth;
}

static void add_row(fit *work, double weight, const functional *row) {
    for (int a = 0, terms = fit_terms(work->degree); a < terms; a++) {
        const double factor = weight * row->term[a];
        for (int g = a / LANES; g < GROUPS; g++) {
            ((lanes *)work->matrix[a].term)[g] += factor * ((const lanes *)row->term)[g];
        }
    }
}

/* A pivot is kept off zero, so a term that the data leave free shows as a huge variance, not as a failure. */
static inline __attribute__((always_inline)) void factor_rows(fit *work, const int groups) {
    const int terms = fit_terms(work->degree);
    const lanes index = {0, 1, 2, 3, 4, 5, 6, 7};
    double pivots[FIT_TERMS];
#pragma GCC unroll 5
    for (int first = 0; first < groups; first++) {
        for (int a = first * LANES; a < (first + 1) * LANES && a < terms; a++) {
            lanes *own = (lanes *)work->matrix[a].term, row[GROUPS] = {{0}};
            const double least = 1e-13 * (work->matrix[a].term[a] + 1e-3);
            for (int g = first; g < groups; g++) {
                row[g] = own[g];
            }
            for (int p = 0; p < a; p++) {
                const double factor = work->matrix[p].term[a] * pivots[p];
                for (int g = first; g < groups; g++) {
                    row[g] -= factor * ((const lanes *)work->matrix[p].term)[g];
                }
            }
            const double pivot = row[first][a - first * LANES];
            pivots[a] = pivot > least ? pivot : least;
            const double inverse = work->inverse_pivots.term[a] = 1 / pivots[a];
            __typeof__(index > 0) is_later = index > (double)(a - first * LANES);
            row[first] = (lanes)((__typeof__(is_later))row[first] & is_later);
            for (int g = 0; g < GROUPS; g++) {
                own[g] = row[g] * inverse;
            }
        }
    }
}

static void factor(fit *work) {
    if (work->degree > 2) {
        factor_rows(work, GROUPS);
    } else {
        factor_rows(work, 2);
    }
}

static void whiten(const fit *work, functional *v) {
    const int terms = fit_terms(work->degree);
    lanes *groups = (lanes *)v->term, held[GROUPS];
    for (int g = 0; g < GROUPS; g++) {
        held[g] = groups[g];
    }
#pragma GCC unroll 35
    for (int p = 0; p < FIT_TERMS; p++) {
        if (p < terms) {
            const double factor = held[p / LANES][p % LANES];
            for (int g = p / LANES; g < GROUPS; g++) {
                held[g] -= factor * ((const lanes *)work->matrix[p].term)[g];
            }
        }
    }
    for (int g = 0; g < GROUPS; g++) {
        groups[g] = held[g];
    }
}

static void finish(const fit *work, int degree, functional *v) {
    const int terms = fit_terms(degree);
    for (int t = 0; t < FIT_WIDTH; t++) {
        v->term[t] = t < terms ? v->term[t] * work->inverse_pivots.term[t] : 0;
    }
    for (int b = terms - 1; b > 0; b--) {
        const double value = v->term[b];
        for (int a = 0; a < b; a++) {
            v->term[a] -= work->matrix[a].term[b] * value;
        }
    }
}

static void spread(const fit *work, const functional *polynomial, double *out) {
    lanes by_powers[FIT_DEGREE + 1][FIT_DEGREE + 1], plane[FIT_DEGREE + 1];
    memset(by_powers, 0, sizeof by_powers);
    memset(plane, 0, sizeof plane);
    for (int t = 0; t < FIT_TERMS; t++) {
        by_powers[FIT_POWERS[t][2]][FIT_POWERS[t][1]][FIT_POWERS[t][0]] = polynomial->term[t];
    }
    const double *weight = work->node_weights;
    for (const patch_row *row = work->nodes.rows; row < work->nodes.rows + work->nodes.row_count; row++) {
        const double y = row->j, z = row->k;
        for (int b = 0; b <= FIT_DEGREE && (row == work->nodes.rows || row[-1].k != row->k); b++) {
            plane[b] = (((by_powers[4][b] * z + by_powers[3][b]) * z + by_powers[2][b]) * z + by_powers[1][b]) * z +
                       by_powers[0][b];
        }
        const lanes line = (((plane[4] * y + plane[3]) * y + plane[2]) * y + plane[1]) * y + plane[0];
        for (uint32_t left = row->members; left; left &= left - 1) {
            const double x = __builtin_ctz(left) - PATCH_REACH;
            *out++ = *weight++ * ((((line[4] * x + line[3]) * x + line[2]) * x + line[1]) * x + line[0]);
        }
    }
}

const fit_table KERNEL_NAME(fit_kernels) = {weigh_nodes, add_row, factor, whiten, finish, spread};

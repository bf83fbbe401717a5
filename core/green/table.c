/*
 * G(i,j,k) = ∫₀^∞ e^(−st) bᵢ(t) bⱼ(t) bₖ(t) dt, with bₙ(t) = e^(−2t) Iₙ(2t). The trapezoid rule in ln t converges
 * geometrically for every s ≥ 0, and makes the table a short sum of products of 1D factors.
 */
#include "green/table.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "green/bessel.h"
#include "linalg/vector.h"

#define STEP 0.25
/* The integrand in ln t falls as t below and as t^(−1/2) above: both tails are under e⁻³⁶. */
#define LOWEST_LOG_T (-36.0)
#define HIGHEST_LOG_T 72.0
/* That of G₂ falls as t² and t^(−3/2), and past this its differences are lost to rounding. */
#define DEFECT_LOG_T 18.0

typedef struct {
    int count, extent;
    double *weights; /* for each t */
    double *factors; /* bₙ(t): `extent` for each t */
    double *defects; /* for G₂: t δ⁴bₙ(t)/12, likewise; else NULL */
} quadrature;

static void quadrature_release(quadrature *rule) {
    memory_free(rule->weights);
    memory_free(rule->factors);
    memory_free(rule->defects);
}

/* The rule's nodes are t = exp(step × n), for n from `*first` on. Gives their number. */
static int node_range(double s, double step, int *first) {
    double highest = s > 0 ? fmin(HIGHEST_LOG_T, log(200 / s)) : HIGHEST_LOG_T;
    *first = (int)floor((LOWEST_LOG_T - log1p(s)) / step);
    return (int)ceil(highest / step) - *first + 1;
}

static bool quadrature_create(double s, int extent, quadrature *rule) {
    int first = 0, count = node_range(s, STEP, &first);
    *rule = (quadrature){count, extent, ALLOCATE(double, (size_t)count),
                         memory_allocate((size_t)count, (size_t)extent * sizeof(double)), NULL};
    if (!rule->weights || !rule->factors) {
        return false;
    }
    for (int node = 0; node < count; node++) {
        double t = exp(STEP * (first + node));
        rule->weights[node] = STEP * t * exp(-s * t);
        bessel_scaled(2 * t, extent, rule->factors + (size_t)node * (size_t)extent);
    }
    return true;
}

/* Leaves out the nodes past DEFECT_LOG_T at either end. The rule's last two factors serve only the differences. */
static bool quadrature_add_defects(double s, quadrature *rule) {
    int first = 0;
    node_range(s, STEP, &first);
    rule->defects = memory_zeroed((size_t)rule->count, (size_t)rule->extent * sizeof(double));
    for (int node = 0; rule->defects && node < rule->count; node++) {
        const double log_t = STEP * (first + node), *b = rule->factors + (size_t)node * (size_t)rule->extent;
        double *defect = rule->defects + (size_t)node * (size_t)rule->extent;
        rule->weights[node] *= log_t < DEFECT_LOG_T && log_t + log1p(s) > -DEFECT_LOG_T;
        for (int n = 0; n < rule->extent - 2; n++) {
            defect[n] = exp(log_t) / 12 * (b[abs(n - 2)] - 4 * b[abs(n - 1)] + 6 * b[n] - 4 * b[n + 1] + b[n + 2]);
        }
    }
    return rule->defects != NULL;
}

typedef struct {
    const quadrature *rule;
    lgf_table *table;
} filling;

/* All entries whose largest index is i. Rows of j go in bands that stay in the first-level cache. */
static bae_status fill_layer(void *shared, size_t i, int thread) {
    (void)thread;
    enum { BAND = 8 };
    const filling *fill = shared;
    const quadrature *rule = fill->rule;
    const vector_table *vector = vectors();
    double *layer = fill->table->values + lgf_offset(i, 0, 0);
    memset(layer, 0, lgf_offset(0, i + 1, 0) * sizeof(double));
    for (size_t band = 0; band <= i; band += BAND) {
        for (int node = 0; node < rule->count; node++) {
            const double *b = rule->factors + (size_t)node * (size_t)rule->extent;
            const double weight = rule->weights[node];
            for (size_t j = band; j <= i && j < band + BAND && b[i] > 0 && weight > 0; j++) {
                const double *d = rule->defects ? rule->defects + (b - rule->factors) : NULL;
                vector->add_scaled(j + 1, weight * b[i] * b[j], d ? d : b, layer + lgf_offset(0, j, 0));
                if (d) {
                    vector->add_scaled(j + 1, weight * (d[i] * b[j] + b[i] * d[j]), b, layer + lgf_offset(0, j, 0));
                }
            }
        }
    }
    return BAE_OK;
}

size_t lgf_bytes(int extent) {
    return sizeof(lgf_table) + lgf_offset((size_t)extent, 0, 0) * sizeof(double);
}

static bae_status compute(double s, int extent, bool is_defect, task *call, lgf_table **table) {
    *table = NULL;
    quadrature rule;
    if (!quadrature_create(s, extent + (is_defect ? 2 : 0), &rule) ||
        (is_defect && !quadrature_add_defects(s, &rule))) {
        quadrature_release(&rule);
        return BAE_OUT_OF_MEMORY;
    }
    filling fill = {&rule, memory_allocate(lgf_bytes(extent), 1)};
    bae_status status = fill.table ? task_for(call, (size_t)extent, fill_layer, &fill) : BAE_OUT_OF_MEMORY;
    quadrature_release(&rule);
    if (!fill.table || status != BAE_OK) {
        memory_free(fill.table);
        return status;
    }
    fill.table->s = s;
    fill.table->extent = extent;
    *table = fill.table;
    return BAE_OK;
}

bae_status lgf_compute(double s, int extent, task *call, lgf_table **table) {
    return compute(s, extent, false, call, table);
}

bae_status lgf_compute_defect(double s, int extent, task *call, lgf_table **table) {
    return compute(s, extent, true, call, table);
}

static bae_status make_table(cache *store, const cache_key *key, task *call, cache_value *made) {
    (void)store;
    lgf_table *table = NULL;
    bae_status status = lgf_compute(key->s, key->size[0], call, &table);
    *made = (cache_value){table, lgf_bytes(key->size[0]), memory_free};
    return status;
}

bae_status lgf_acquire(cache *store, double s, int extent, task *call, cache_entry **entry, bool *was_warm) {
    cache_key key = {CACHE_TABLE, s, {extent}};
    return cache_acquire(store, &key, make_table, call, entry, was_warm);
}

bae_status lgf_put_part(cache *store, const lgf_table *whole, int extent, cache_entry **entry) {
    lgf_table *part = memory_copy(whole, lgf_bytes(extent), 1);
    if (!part) {
        *entry = NULL;
        return BAE_OUT_OF_MEMORY;
    }
    part->extent = extent;
    cache_key key = {CACHE_TABLE, whole->s, {extent}};
    return cache_put(store, &key, (cache_value){part, lgf_bytes(extent), memory_free}, entry);
}

double lgf_value(double s, int i, int j, int k) {
    /* Where G has decayed the integrand is a narrow peak, and a finer step keeps the relative error small. */
    const double step = STEP / 4;
    int first = 0, count = node_range(s, step, &first);
    double sum = 0, lost = 0;
    for (int node = count - 1; node >= 0; node--) {
        double t = exp(step * (first + node));
        double product =
            bessel_scaled_one(2 * t, abs(i)) * bessel_scaled_one(2 * t, abs(j)) * bessel_scaled_one(2 * t, abs(k));
        if (product == 0) {
            break; /* and so it is for every smaller t */
        }
        /* Kahan's summation. */
        double term = step * t * exp(-s * t) * product - lost, next = sum + term;
        lost = (next - sum) - term;
        sum = next;
    }
    return sum;
}

#include "linalg/cholesky.h"

#include <omp.h>
#include <suitesparse/cholmod.h>

#include "base/memory.h"
#include "linalg/dense.h"
#include "linalg/vector.h"

/* Relative. The first is just above rounding, and each that fails gives way to one a thousand times as large. */
#define LEAST_SHIFT 1e-14
enum { SHIFTS = 5 };

struct cholesky {
    cholmod_common common;
    cholmod_factor *lower; /* by supernodes: dense blocks of columns that have the same rows */
};

static void raise_diagonal(cholmod_sparse *matrix, double shift) {
    const int *first = matrix->p, *rows = matrix->i;
    double *values = matrix->x;
    for (int column = 0; column < (int)matrix->ncol; column++) {
        for (int at = first[column]; at < first[column + 1]; at++) {
            values[at] *= rows[at] == column ? 1 + shift : 1;
        }
    }
}

/* CHOLMOD would start four threads of its own, whatever the job may use. */
static void factor_alone(cholmod_sparse *matrix, cholesky *made) {
    const int levels = omp_get_max_active_levels();
    omp_set_max_active_levels(0);
    dense_lock();
    cholmod_factorize(matrix, made->lower, &made->common);
    dense_unlock();
    omp_set_max_active_levels(levels);
}

static bae_status factor(cholmod_sparse *matrix, double most_operations, cholesky *made, bool *is_made) {
    made->lower = cholmod_analyze(matrix, &made->common);
    if (!made->lower || made->common.fl > most_operations) {
        return made->lower ? BAE_OK : BAE_OUT_OF_MEMORY;
    }
    double shift = LEAST_SHIFT;
    for (int tries = 0; !*is_made && tries < SHIFTS; tries++) {
        raise_diagonal(matrix, shift);
        factor_alone(matrix, made);
        if (made->common.status < CHOLMOD_OK) {
            return BAE_OUT_OF_MEMORY;
        }
        *is_made = made->lower->minor == made->lower->n;
        shift *= 1000;
    }
    return BAE_OK;
}

cholmod_sparse *triplets_compress(const triplets *matrix, cholmod_common *common) {
    cholmod_triplet entries = {.nrow = matrix->size,
                               .ncol = matrix->size,
                               .nzmax = matrix->count,
                               .nnz = matrix->count,
                               .i = matrix->rows,
                               .j = matrix->columns,
                               .x = matrix->values,
                               .stype = 1,
                               .itype = CHOLMOD_INT,
                               .xtype = CHOLMOD_REAL,
                               .dtype = CHOLMOD_DOUBLE};
    return cholmod_triplet_to_sparse(&entries, 0, common);
}

bae_status cholesky_create(const triplets *matrix, double most_operations, cholesky **made) {
    cholesky *own = *made = ZEROED(cholesky, 1);
    if (!own) {
        return BAE_OUT_OF_MEMORY;
    }
    cholmod_start(&own->common);
    own->common.print = 0;
    own->common.supernodal = CHOLMOD_SUPERNODAL;
    /* METIS, which it would try as well, keeps global state. */
    own->common.nmethods = 1;
    own->common.method[0].ordering = CHOLMOD_AMD;
    cholmod_sparse *compressed = triplets_compress(matrix, &own->common);
    bool is_made = false;
    const bae_status status = compressed ? factor(compressed, most_operations, own, &is_made) : BAE_OUT_OF_MEMORY;
    cholmod_free_sparse(&compressed, &own->common);
    cholmod_free_work(&own->common);
    if (!is_made) {
        cholesky_destroy(own);
        *made = NULL;
    }
    return status;
}

void cholesky_destroy(cholesky *factors) {
    if (factors) {
        cholmod_free_factor(&factors->lower, &factors->common);
        cholmod_finish(&factors->common);
        memory_free(factors);
    }
}

/* One supernode's part of L y = x, or of Lᵀ y = x. */
static void substitute(const cholmod_factor *lower, size_t node, bool is_transposed, double *x, double *own) {
    const vector_table *vector = vectors();
    const int *first_row = lower->pi, *rows = (const int *)lower->s + first_row[node], *first_column = lower->super;
    const size_t height = (size_t)(first_row[node + 1] - first_row[node]);
    const size_t width = (size_t)(first_column[node + 1] - first_column[node]);
    const double *block = (const double *)lower->x + ((const int *)lower->px)[node];
    for (size_t at = 0; at < height; at++) {
        own[at] = x[rows[at]];
    }
    for (size_t step = 0; step < width; step++) {
        const size_t at = is_transposed ? width - 1 - step : step, below = height - at - 1;
        const double *diagonal = block + at * (height + 1);
        own[at] = (own[at] - (is_transposed ? vector->dot(below, diagonal + 1, own + at + 1) : 0)) / *diagonal;
        if (!is_transposed) {
            vector->add_scaled(below, -own[at], diagonal + 1, own + at + 1);
        }
    }
    for (size_t at = 0; at < (is_transposed ? width : height); at++) {
        x[rows[at]] = own[at];
    }
}

/* cholmod_solve would allocate, and wait for the lock while another job factors. */
void cholesky_solve(const cholesky *factors, double *x, double *scratch) {
    const cholmod_factor *lower = factors->lower;
    const int *order = lower->Perm;
    for (size_t at = 0; at < lower->n; at++) {
        scratch[at] = x[order[at]];
    }
    for (size_t step = 0; step < 2 * lower->nsuper; step++) {
        const bool is_back = step >= lower->nsuper;
        substitute(lower, is_back ? 2 * lower->nsuper - 1 - step : step, is_back, scratch, scratch + lower->n);
    }
    for (size_t at = 0; at < lower->n; at++) {
        x[order[at]] = scratch[at];
    }
}

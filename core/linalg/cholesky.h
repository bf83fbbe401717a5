/* Factors of a sparse, symmetric, positive definite matrix, by CHOLMOD. */
#ifndef BAE_LINALG_CHOLESKY_H
#define BAE_LINALG_CHOLESKY_H

#include "bae/bae.h"

/* One triangle's entries, in any order. Those at one place add up. */
typedef struct {
    size_t size, count;
    int *rows, *columns;
    double *values;
} triplets;

struct cholmod_common_struct;
/* The upper triangle by sorted columns, for cholmod_free_sparse. NULL when memory runs out. */
struct cholmod_sparse_struct *triplets_compress(const triplets *matrix, struct cholmod_common_struct *common);

typedef struct cholesky cholesky;

/*
 * Gives NULL, with success, if it would take more than `most_operations`. The diagonal is raised by as little as
 * rounding allows, so a matrix that is all but singular still gets the factors of one near it.
 */
bae_status cholesky_create(const triplets *matrix, double most_operations, cholesky **made);
void cholesky_destroy(cholesky *factors);

/* x = A⁻¹ x, from any thread. `scratch` is twice as long as x. */
void cholesky_solve(const cholesky *factors, double *x, double *scratch);

#endif

/* GMRES, preconditioned on the right. It runs one cycle; the caller restarts it from a true residual. */
#ifndef BAE_LINALG_GMRES_H
#define BAE_LINALG_GMRES_H

#include "base/task.h"

typedef struct {
    void *user;
    bae_status (*apply)(void *user, const double *x, double *y);
    bae_status (*precondition)(void *user, const double *x, double *y); /* may be NULL */
    bae_status (*observe)(void *user, double residual);                 /* after each step; may be NULL */
} gmres_operator;

typedef struct gmres gmres;

/* All the memory for cycles of up to `capacity` steps on n unknowns. NULL when memory runs out. */
gmres *gmres_create(size_t n, size_t capacity);
void gmres_destroy(gmres *solver);

/* From x = 0, until |b − A x| ≤ goal or for at most `steps` steps. Sets `reached` to its estimate of that norm. */
bae_status gmres_cycle(gmres *solver, task *call, const gmres_operator *op, const double *b, double goal, size_t steps,
                       double *x, double *reached);

#endif

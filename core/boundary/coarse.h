/*
 * The coarse correction. A block inverse M gets the fine detail right, but answers a smooth potential with the
 * charge that would hold a small isolated patch at it, which is far too much on a large surface. Group the unknowns
 * by cells. On data that is constant over each group, A M is then close to the model
 *
 *     C = α I + K diag(c),
 *
 * where c is the charge with which M answers a unit potential on a group, and K is the kernel between groups.
 * Replacing the data's group means ȳ, weighted by charge, by C⁻¹ȳ undoes that. C is factored when it is small.
 * Otherwise it has the form of A itself, and gets a block inverse and a coarse correction of its own, so the cost stays
 * linear.
 */
#ifndef BAE_BOUNDARY_COARSE_H
#define BAE_BOUNDARY_COARSE_H

#include "boundary/block_inverse.h"
#include "green/summation.h"

typedef struct coarse_level coarse_level;

/* What a level needs to know of the one below it. All is borrowed for the call. */
typedef struct {
    const node_set *unknowns;
    const double *response; /* each row's answer to a unit potential */
    const double *charge;   /* the total source with which M answers a unit of each row's data */
    const summation *sum;
} coarse_input;

/* Gives NULL, with success, where it would not help. */
bae_status coarse_create(const coarse_input *input, task *call, coarse_level **level);
void coarse_destroy(coarse_level *level);

/* How many doubles of scratch coarse_apply needs. */
size_t coarse_scratch_count(const coarse_level *level);
/* y = x + Z (C⁻¹ − I) Y x, where Y takes group means and Z spreads them back. */
bae_status coarse_apply(const coarse_level *level, task *call, const double *x, double *y, double *scratch);

#endif

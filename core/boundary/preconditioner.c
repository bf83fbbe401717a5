#include "boundary/preconditioner.h"

#include "base/error.h"
#include "base/memory.h"
#include "boundary/block_kernels.h"

static bae_status build_blocks(const boundary_system *system, double s, cache *store, task *call,
                               preconditioner *made) {
    int extent = near_field_extent(system);
    cache_entry *table = NULL;
    TRY(lgf_acquire(store, s, extent, call, &table, &made->table_was_warm));
    near_field near;
    bae_status status = BAE_OUT_OF_MEMORY;
    if (near_field_begin(&near, system, cache_data(table), extent, call->threads)) {
        made->gain = near.gain;
        block_filler fill = KERNEL_PICK(block_kernels)->fill_near_field;
        status = block_inverse_build(&system->unknowns, BLOCK_CELL, fill, &near, call, &made->blocks);
    }
    near_field_release(&near);
    cache_release(table);
    return status;
}

static bae_status build_coarse(const boundary_system *system, const summation *sum, task *call, preconditioner *made) {
    size_t n = made->count;
    double *response = ALLOCATE(double, 2 * n);
    if (!response) {
        return BAE_OUT_OF_MEMORY;
    }
    double *charge = response + n;
    for (size_t i = 0; i < n; i++) {
        response[i] = made->gain;
    }
    block_inverse_apply_transposed(&made->blocks, n, response, charge);
    for (size_t i = 0; i < n; i++) {
        /* A Neumann row does not see a constant, but for rounding. */
        response[i] = sparse_row_sum(sparse_get(&system->rows, i));
        response[i] = response[i] > 1e-9 ? response[i] : 0;
    }
    bae_status status = coarse_create(&(coarse_input){&system->unknowns, response, charge, sum}, call, &made->coarse);
    memory_free(response);
    return status;
}

bae_status preconditioner_build(const boundary_system *system, const summation *sum, bool with_coarse, cache *store,
                                task *call, preconditioner *made) {
    *made = (preconditioner){.count = system->unknowns.count};
    TRY(build_blocks(system, sum->setting.s, store, call, made));
    return with_coarse ? build_coarse(system, sum, call, made) : BAE_OK;
}

void preconditioner_release(preconditioner *inverse) {
    block_inverse_release(&inverse->blocks);
    coarse_destroy(inverse->coarse);
    *inverse = (preconditioner){0};
}

size_t preconditioner_scratch_count(const preconditioner *inverse) {
    return inverse->coarse ? inverse->count + coarse_scratch_count(inverse->coarse) : 0;
}

bae_status preconditioner_apply(const preconditioner *inverse, task *call, const double *x, double *y,
                                double *scratch) {
    if (inverse->coarse) {
        TRY(coarse_apply(inverse->coarse, call, x, scratch, scratch + inverse->count));
        x = scratch;
    }
    return block_inverse_apply(&inverse->blocks, call, inverse->gain, x, y);
}

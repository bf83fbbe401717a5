#include "green/spectrum.h"

#include <math.h>

#include "base/error.h"
#include "base/memory.h"
#include "green/transform_kernels.h"

static int plane_tiles(const lattice *grid, precision digits) {
    return (grid->size[1] + spectrum_tile_lines(digits) - 1) / spectrum_tile_lines(digits);
}

/* An odd number of chunks, so that one mode's chunks spread over all sets of the cache. */
static size_t tile_bytes(int modes) {
    return (size_t)(modes | 1) * SPECTRUM_CHUNK_BYTES;
}

static size_t most_tiles(const lattice *grid) {
    return (size_t)plane_tiles(grid, PRECISION_DOUBLE) * (size_t)grid->size[2];
}

static size_t flag_bytes(const lattice *grid) {
    return (most_tiles(grid) + 63) / 64 * 64;
}

double spectrum_angle(int modes, int mode) {
    return M_PI * (4 * mode + 1 - (2 * mode < modes ? 0 : 4 * modes)) / (2 * modes);
}

bae_status spectrum_plan_create(spectrum_plan *plan, summation *sum, int modes, cache *store, task *call) {
    *plan = (spectrum_plan){.modes = modes, .twist = ALLOCATE(double, 4 * (size_t)modes)};
    if (!plan->twist) {
        return BAE_OUT_OF_MEMORY;
    }
    for (size_t x = 0; x < 2 * (size_t)modes; x++) {
        plan->twist[2 * x] = cos(M_PI * (double)x / (2 * modes));
        plan->twist[2 * x + 1] = -sin(M_PI * (double)x / (2 * modes));
    }
    for (precision digits = 0; digits < PRECISIONS; digits++) {
        TRY(fft_acquire(store, (fft_shape){digits, modes, spectrum_tile_lines(digits), true}, call,
                        &plan->transform[digits]));
    }
    const lattice *grid = &sum->setting.region->grid;
    sum->shared_bytes = flag_bytes(grid) + most_tiles(grid) * tile_bytes(modes);
    sum->thread_bytes = tile_bytes(modes);
    /* G is about 1/s, which must stay well inside the range of a float. */
    sum->has_single = sum->setting.s < 1e12;
    return BAE_OK;
}

void spectrum_plan_release(spectrum_plan *plan) {
    memory_free(plan->twist);
    for (precision digits = 0; digits < PRECISIONS; digits++) {
        cache_release(plan->transform[digits]);
    }
}

bae_status spectrum_apply(const summation *sum, const spectrum_plan *plan, task *call, const summation_pass *pass,
                          void *workspace, task_body solve, size_t groups, double divisor) {
    const lattice *grid = &sum->setting.region->grid;
    precision digits = pass->digits;
    double gain = isnormal(pass->magnitude) ? ldexp(1, -ilogb(pass->magnitude)) : 1;
    spectrum field = {.sum = sum,
                      .plan = plan,
                      .pass = pass,
                      .digits = digits,
                      .tile_lines = spectrum_tile_lines(digits),
                      .plane_tiles = plane_tiles(grid, digits),
                      .tile_bytes = tile_bytes(plan->modes),
                      .filled = workspace,
                      .tiles = (char *)workspace + flag_bytes(grid),
                      .scratch = (char *)workspace + sum->shared_bytes,
                      .gain = gain,
                      .output_gain = 1 / gain / (divisor * plan->modes)};
    const transform_set *kernels = transforms(digits);
    TRY(task_for(call, (size_t)grid->size[2], kernels->plane_to_modes, &field));
    TRY(task_for(call, groups, solve, &field));
    return task_for(call, (size_t)grid->size[2], kernels->plane_from_modes, &field);
}

/* The paper's summation: a table look-up for every pair of source and target. Slow, and too plain to be wrong. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "green/summation.h"
#include "green/table.h"
#include "linalg/vector.h"

typedef struct {
    summation base;
    double *green; /* the table unfolded: for each |j| and |k|, a line over the offsets ±i */
} direct;

typedef struct {
    const direct *self;
    const summation_pass *pass;
    char *scratch;
} summing;

/* Entry i is G(i, j, k), for either sign of i. */
static double *green_line(const direct *self, int j, int k) {
    const lattice *grid = &self->base.setting.region->grid;
    return self->green + (2 * lattice_line(grid, abs(j), abs(k)) + 1) * (size_t)grid->size[0];
}

/* out[i] += the potential at node (begin + i, j, k), for i below `count`. */
static void add_potential(const summing *work, int begin, int count, int j, int k, double *out) {
    const summation_pass *pass = work->pass;
    const domain *region = work->self->base.setting.region;
    const node_set *sources = work->self->base.setting.sources;
    const vector_table *vector = vectors();
    double alone = 0;
    for (size_t at = 0; pass->surface_sources && at < sources->count; at++) {
        const int16_t *from = sources->nodes[at].at;
        const double *green = green_line(work->self, j - from[1], k - from[2]) + (begin - from[0]);
        if (count == 1) {
            alone += pass->surface_sources[at] * *green;
        } else {
            vector->add_scaled((size_t)count, pass->surface_sources[at], green, out);
        }
    }
    out[0] += alone;
    for (int from_k = 0; pass->volume_sources && from_k < region->grid.size[2]; from_k++) {
        for (int from_j = 0; from_j < region->grid.size[1]; from_j++) {
            size_t line = lattice_line(&region->grid, from_j, from_k);
            for (uint64_t r = region->line_runs[line]; r < region->line_runs[line + 1]; r++) {
                const run *from = &region->runs[r];
                const double *green = green_line(work->self, j - from_j, k - from_k) + (from->begin - begin);
                for (int i = 0; i < count; i++) {
                    out[i] +=
                        vector->dot((size_t)(from->end - from->begin), pass->volume_sources + from->offset, green - i);
                }
            }
        }
    }
}

static void deliver(const summing *work, int begin, int count, size_t line, double *scratch, double *out) {
    const int rows = work->self->base.setting.region->grid.size[1];
    memset(scratch, 0, (size_t)count * sizeof *scratch);
    add_potential(work, begin, count, (int)(line % (size_t)rows), (int)(line / (size_t)rows), scratch);
    for (int i = 0; i < count; i++) {
        out[i] = scratch[i] + (work->pass->add ? out[i] : 0);
    }
}

static bae_status sum_line(void *shared, size_t line, int thread) {
    const summing *work = shared;
    const summation *sum = &work->self->base;
    const domain *region = sum->setting.region;
    const node_set *targets = sum->setting.targets;
    double *scratch = (double *)(work->scratch + (size_t)thread * sum->thread_bytes);
    for (uint64_t r = region->line_runs[line]; work->pass->volume && r < region->line_runs[line + 1]; r++) {
        const run *span = &region->runs[r];
        deliver(work, span->begin, span->end - span->begin, line, scratch, work->pass->volume + span->offset);
    }
    uint32_t end = work->pass->surface ? node_set_line_start(targets, line + 1) : 0;
    for (uint32_t at = node_set_line_start(targets, line); at < end; at++) {
        deliver(work, targets->nodes[at].at[0], 1, line, scratch, work->pass->surface + at);
    }
    return BAE_OK;
}

static bae_status apply(const summation *sum, task *call, const summation_pass *pass, void *workspace) {
    const lattice *grid = &sum->setting.region->grid;
    summing work = {(const direct *)sum, pass, workspace};
    return task_for(call, lattice_line(grid, 0, grid->size[2]), sum_line, &work);
}

static void destroy(summation *sum) {
    memory_free(((direct *)sum)->green);
    memory_free(sum);
}

bae_status direct_create(const summation_setting *setting, cache *store, task *call, summation **sum) {
    direct *self = ZEROED(direct, 1);
    *sum = (summation *)self;
    if (!self) {
        return BAE_OUT_OF_MEMORY;
    }
    const lattice *grid = &setting->region->grid;
    self->base = (summation){.setting = *setting,
                             .thread_bytes = (size_t)grid->size[0] * sizeof(double),
                             .apply = apply,
                             .destroy = destroy};
    self->green = ALLOCATE(double, 2 * lattice_count(grid));
    if (!self->green) {
        return BAE_OUT_OF_MEMORY;
    }
    cache_entry *table = NULL;
    TRY(lgf_acquire(store, setting->s, lattice_longest_side(grid), call, &table, &self->base.table_was_warm));
    for (int k = 0; k < grid->size[2]; k++) {
        for (int j = 0; j < grid->size[1]; j++) {
            double *line = green_line(self, j, k);
            for (int i = 0; i < grid->size[0]; i++) {
                line[i] = line[-i] = lgf_at(cache_data(table), i, j, k);
            }
        }
    }
    cache_release(table);
    return BAE_OK;
}

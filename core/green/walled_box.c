/*
 * The Green's function of the classical difference potentials method: u = 0 on the walls of a box around the grid.
 * Sine transforms along x and y leave a tridiagonal system along z for each pair of frequencies.
 */
#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "green/real_fft.h"
#include "green/summation.h"

typedef struct {
    summation base;
    size_t width, depth; /* nodes between the walls along x and y */
    fftw_plan sines;
} walled_box;

typedef struct {
    const walled_box *self;
    const summation_pass *pass;
    double *field;
} solving;

static double *field_line(const solving *work, size_t j, size_t k) {
    return work->field + (k * work->self->depth + j) * work->self->width;
}

static bae_status transform_sources(void *shared, size_t k, int thread) {
    (void)thread;
    const solving *work = shared;
    const summation_pass *pass = work->pass;
    const domain *region = work->self->base.setting.region;
    const node_set *sources = work->self->base.setting.sources;
    memset(field_line(work, 0, k), 0, work->self->width * work->self->depth * sizeof(double));
    for (int j = 0; j < region->grid.size[1]; j++) {
        size_t line = lattice_line(&region->grid, j, (int)k);
        double *values = field_line(work, (size_t)j, k);
        for (uint64_t r = region->line_runs[line]; pass->volume_sources && r < region->line_runs[line + 1]; r++) {
            const run *span = &region->runs[r];
            memcpy(values + span->begin, pass->volume_sources + span->offset,
                   (size_t)(span->end - span->begin) * sizeof(double));
        }
        uint32_t end = pass->surface_sources ? node_set_line_start(sources, line + 1) : 0;
        for (uint32_t at = node_set_line_start(sources, line); at < end; at++) {
            values[sources->nodes[at].at[0]] += pass->surface_sources[at];
        }
    }
    real_fft_run(work->self->sines, field_line(work, 0, k));
    return BAE_OK;
}

static double sine_symbol(size_t frequency, size_t nodes) {
    return 4 * pow(sin(M_PI * (double)(frequency + 1) / (double)(2 * nodes + 2)), 2);
}

/* (2 + a) uₖ − uₖ₋₁ − uₖ₊₁ = fₖ, by elimination up and substitution down, for one frequency along y. */
static bae_status solve_row(void *shared, size_t q, int thread) {
    const solving *work = shared;
    const walled_box *self = work->self;
    const size_t width = self->width, planes = (size_t)self->base.setting.region->grid.size[2];
    const size_t plane = width * self->depth;
    double *centre = (double *)((char *)work->field + self->base.shared_bytes + thread * self->base.thread_bytes);
    double *ratio = centre + width, *u = field_line(work, q, 0);
    for (size_t p = 0; p < width; p++) {
        centre[p] = 2 + self->base.setting.s + sine_symbol(p, width) + sine_symbol(q, self->depth);
        ratio[p] = 1 / centre[p];
        u[p] *= ratio[p];
    }
    for (size_t k = 1; k < planes; k++) {
        for (size_t p = 0; p < width; p++) {
            ratio[k * width + p] = 1 / (centre[p] - ratio[(k - 1) * width + p]);
            u[k * plane + p] = (u[k * plane + p] + u[(k - 1) * plane + p]) * ratio[k * width + p];
        }
    }
    for (size_t k = planes - 1; k-- > 0;) {
        for (size_t p = 0; p < width; p++) {
            u[k * plane + p] += ratio[k * width + p] * u[(k + 1) * plane + p];
        }
    }
    return BAE_OK;
}

static bae_status gather_potential(void *shared, size_t k, int thread) {
    (void)thread;
    const solving *work = shared;
    const summation_pass *pass = work->pass;
    const domain *region = work->self->base.setting.region;
    const node_set *targets = work->self->base.setting.targets;
    const double gain = 0.25 / (double)((work->self->width + 1) * (work->self->depth + 1));
    real_fft_run(work->self->sines, field_line(work, 0, k));
    for (int j = 0; j < region->grid.size[1]; j++) {
        size_t line = lattice_line(&region->grid, j, (int)k);
        const double *values = field_line(work, (size_t)j, k);
        for (uint64_t r = region->line_runs[line]; pass->volume && r < region->line_runs[line + 1]; r++) {
            double *out = pass->volume + region->runs[r].offset;
            for (int i = region->runs[r].begin; i < region->runs[r].end; i++, out++) {
                *out = gain * values[i] + (pass->add ? *out : 0);
            }
        }
        uint32_t end = pass->surface ? node_set_line_start(targets, line + 1) : 0;
        for (uint32_t at = node_set_line_start(targets, line); at < end; at++) {
            pass->surface[at] = gain * values[targets->nodes[at].at[0]] + (pass->add ? pass->surface[at] : 0);
        }
    }
    return BAE_OK;
}

static bae_status apply(const summation *sum, task *call, const summation_pass *pass, void *workspace) {
    solving work = {(const walled_box *)sum, pass, workspace};
    size_t planes = (size_t)sum->setting.region->grid.size[2];
    TRY(task_for(call, planes, transform_sources, &work));
    TRY(task_for(call, work.self->depth, solve_row, &work));
    return task_for(call, planes, gather_potential, &work);
}

static void destroy(summation *sum) {
    real_fft_destroy(((walled_box *)sum)->sines);
    memory_free(sum);
}

/* The walls stand just outside the grid, or a little further where that makes a transform quicker. */
bae_status walled_box_create(const summation_setting *setting, cache *store, task *call, summation **sum) {
    (void)store, (void)call;
    walled_box *self = ZEROED(walled_box, 1);
    *sum = (summation *)self;
    if (!self) {
        return BAE_OUT_OF_MEMORY;
    }
    const int *size = setting->region->grid.size;
    self->width = (size_t)fft_good_length(size[0] + 1) - 1;
    self->depth = (size_t)fft_good_length(size[1] + 1) - 1;
    self->base = (summation){.setting = *setting,
                             .shared_bytes = self->width * self->depth * (size_t)size[2] * sizeof(double),
                             .thread_bytes = self->width * (size_t)(size[2] + 1) * sizeof(double),
                             .table_was_warm = true,
                             .apply = apply,
                             .destroy = destroy};
    const ptrdiff_t width = (ptrdiff_t)self->width;
    const fftw_iodim64 plane[2] = {real_fft_axis((ptrdiff_t)self->depth, width), real_fft_axis(width, 1)};
    double sample = 0;
    self->sines = real_fft_create(FFTW_RODFT00, 2, plane, real_fft_axis(1, 0), &sample);
    return self->sines ? BAE_OK : BAE_OUT_OF_MEMORY;
}

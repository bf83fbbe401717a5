/* Problems outside a body. The free-space G obeys the equation past the grid's rim, so the rim needs no rows. */
#include <string.h>

#include "base/error.h"
#include "closure/far_field.h"
#include "cut_cell/execution.h"
#include "cut_cell/source.h"
#include "field/sample.h"
#include "lattice/runs.h"
#include "linalg/vector.h"

/* A regular node's source that is less than this, over the largest u, is what the solver's tolerance has left. */
#define LEAST_SOURCE 1e-11

/* At the band's nodes too, inside the body or not. */
static bae_status sample_band(cell_run *job) {
    const numbering *numbers = &job->system->model.numbers;
    const lattice *grid = &job->system->model.cells.grid;
    const sampled what = {job->base.problem->far_field.tape, "far_field", "far_field"};
    node_sampler sampler;
    bae_status status = node_sampler_begin(&sampler, what.tape, grid, 0, 1) ? BAE_OK : BAE_OUT_OF_MEMORY;
    for (size_t at = 0; status == BAE_OK && at < numbers->band_count; at++) {
        const int16_t *node = numbers->near[at].node.at;
        double *value = &job->far[numbers->places[at]], point[3];
        expr_rows_evaluate(sampler.rows, 0, node[0], node[0] + 1, node[1], node[2], value);
        cell_position(grid, node, (double[]){0, 0, 0}, point);
        status = isfinite(*value) ? BAE_OK : sample_refuse(what, *value, "node", point, job->base.call->error);
    }
    node_sampler_release(&sampler);
    return status;
}

bae_status cell_run_add_far_field(cell_run *job) {
    const cell_model *model = &job->system->model;
    const size_t count = job->base.closure->value_count;
    double *u = job->base.u, *q = job->solver.q;
    if (!job->system->choice.exterior || !job->base.problem->far_field.tape) {
        return BAE_OK;
    }
    job->far = ZEROED(double, count);
    TRY(job->far ? far_field_sample(job->base.problem, &job->inside, job->base.call, u, q) : BAE_OUT_OF_MEMORY);
    for (run_cursor span = runs_of_domain(&job->inside); run_next(&span);) {
        memcpy(job->far + lattice_index(&model->cells.grid, span.begin, span.j, span.k), u + span.offset,
               (size_t)(span.end - span.begin) * sizeof *u);
    }
    TRY(sample_band(job));
    memcpy(u, job->far, count * sizeof *u);
    memset(q, 0, lattice_count(&model->cells.grid) * sizeof *q);
    TRY(lattice_residual(model, job->base.call, NULL, u, q, NULL));
    const medium *outer = model_medium_at(model, 0);
    for (run_cursor span = runs_of_domain(&model->numbers.regular); run_next(&span);) {
        const medium *own = model_medium_at(model, span.offset);
        /* −q is the far field's truncation error, but for the difference in s from the material that it lives in. */
        vectors()->add_scaled((size_t)(span.end - span.begin), -own->k, q + span.offset, job->load + span.offset);
        vectors()->add_scaled((size_t)(span.end - span.begin), own->k * outer->sink / outer->k - own->sink,
                              u + span.offset, job->load + span.offset);
    }
    return BAE_OK;
}

/* With w = u less the far field on the lattice, and 0 elsewhere, w = G(L w) everywhere. */
bae_status cell_run_collect_sources(cell_run *job, bae_solution *solution) {
    const cell_model *model = &job->system->model;
    const lattice *grid = &model->cells.grid;
    const ptrdiff_t row = grid->size[0], layer = row * grid->size[1];
    const double s = model_medium_at(model, 0)->sink / model_medium_at(model, 0)->k;
    double *w = job->load;
    memset(w, 0, lattice_count(grid) * sizeof *w);
    for (run_cursor span = runs_of_domain(&job->inside); run_next(&span);) {
        for (size_t at = lattice_index(grid, span.begin, span.j, span.k), end = at + (size_t)(span.end - span.begin);
             at < end; at++) {
            w[at] = job->base.u[at] - (job->far ? job->far[at] : 0);
        }
    }
    const double least =
        LEAST_SOURCE * fmax(vector_largest(lattice_count(grid), w), vector_largest(lattice_count(grid), job->base.u));
    LIST(lattice_source) sources = {0};
    bool has_room = LIST_EXTEND(&sources, 0) != NULL;
    for (int k = 1; has_room && k < grid->size[2] - 1; k++) {
        for (int j = 1; has_room && j < grid->size[1] - 1; j++) {
            const double *line = w + lattice_index(grid, 0, j, k);
            for (ptrdiff_t i = 1; has_room && i < row - 1; i++) {
                const double strength = (6 + s) * line[i] - (line[i - 1] + line[i + 1] + line[i - row] + line[i + row] +
                                                             line[i - layer] + line[i + layer]);
                lattice_source *slot = fabs(strength) > least ? LIST_EXTEND(&sources, 1) : NULL;
                has_room = slot || !(fabs(strength) > least);
                if (slot) {
                    *slot = (lattice_source){{(int16_t)i, (int16_t)j, (int16_t)k}, strength};
                }
            }
        }
    }
    solution->sources = sources.items;
    solution->source_count = sources.count;
    return has_room ? BAE_OK : BAE_OUT_OF_MEMORY;
}

/* The part of a node's trilinear function that lies in the box, along one axis. */
static double weight_in_box(const lattice *grid, const interval *box, int axis, int node) {
    const double x = lattice_coordinate(grid, axis, node);
    double weight = 0;
    for (int end = 0; end < 2; end++) {
        const double t = fmin(fmax(((end ? box[axis].high : box[axis].low) - x) / grid->h, -1), 1);
        weight += (end ? 1 : -1) * (t - t * fabs(t) / 2);
    }
    return weight;
}

/* The body lies in the box, so an unknown lacks only what the box takes from whole cells. */
bae_status cell_run_integrate_box(cell_run *job, double *volume, double *integral) {
    const cell_system *system = job->system;
    const numbering *numbers = &system->model.numbers;
    const lattice *grid = &system->model.cells.grid;
    double *weights = ALLOCATE(double, (size_t)grid->size[0]);
    TRY(weights ? BAE_OK : BAE_OUT_OF_MEMORY);
    for (int i = 0; i < grid->size[0]; i++) {
        weights[i] = weight_in_box(grid, system->place.box, 0, i);
    }
    *volume = *integral = 0;
    for (run_cursor span = runs_of_domain(&numbers->regular); run_next(&span);) {
        const double across =
            weight_in_box(grid, system->place.box, 1, span.j) * weight_in_box(grid, system->place.box, 2, span.k);
        const size_t count = (size_t)(span.end - span.begin);
        *volume += across * vectors()->sum(count, weights + span.begin);
        *integral += across * vectors()->dot(count, weights + span.begin, job->base.u + span.offset);
    }
    for (size_t at = 0; at < numbers->band_count; at++) {
        const int16_t *node = numbers->near[at].node.at;
        const uint32_t first = numbering_at_node(numbers, node[0], node[1], node[2]);
        const double kept = weights[node[0]] * weight_in_box(grid, system->place.box, 1, node[1]) *
                            weight_in_box(grid, system->place.box, 2, node[2]);
        const double mass = system->rows.mass[at] - (at == first ? 1 - kept : 0);
        *volume += mass;
        *integral += mass * job->base.u[numbers->places[at]];
    }
    memory_free(weights);
    return BAE_OK;
}

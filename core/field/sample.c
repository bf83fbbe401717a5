#include "field/sample.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/limits.h"
#include "base/memory.h"
#include "lattice/runs.h"
#include "linalg/vector.h"

bool node_sampler_begin(node_sampler *sampler, const expr *tape, const lattice *grid, double time, int threads) {
    *sampler =
        (node_sampler){ALLOCATE(double, (size_t)grid->size[0] + (size_t)grid->size[1] + (size_t)grid->size[2]), NULL};
    if (!sampler->coordinates) {
        return false;
    }
    expr_grid nodes = {.time = time};
    double *next = sampler->coordinates;
    for (int axis = 0; axis < 3; axis++) {
        nodes.axis[axis] = next;
        nodes.size[axis] = grid->size[axis];
        for (int index = 0; index < grid->size[axis]; index++) {
            *next++ = lattice_coordinate(grid, axis, index);
        }
    }
    sampler->rows = expr_rows_create(tape, &nodes, threads);
    return sampler->rows != NULL;
}

void node_sampler_release(node_sampler *sampler) {
    expr_rows_destroy(sampler->rows);
    memory_free(sampler->coordinates);
}

typedef struct {
    const domain *region;
    int margin;
    node_sampler sampler;
    double factor, *values;
    double *largest; /* in each plane; NaN if a value is not finite */
} node_work;

static void sample_run(node_work *work, int thread, const run_cursor *span) {
    const int j = span->j, k = span->k;
    const int margin = work->margin, *size = work->region->grid.size;
    const int begin = span->begin > margin ? span->begin : margin;
    const int end = span->end < size[0] - margin ? span->end : size[0] - margin;
    if (margin > 0) {
        memset(work->values + span->offset, 0, (size_t)(span->end - span->begin) * sizeof(double));
    }
    if (begin < end && j >= margin && j < size[1] - margin && k >= margin && k < size[2] - margin) {
        expr_rows_evaluate(work->sampler.rows, thread, begin, end, j, k, work->values + run_offset(span, begin));
    }
}

static bae_status sample_plane(void *shared, size_t k, int thread) {
    node_work *work = shared;
    const domain *region = work->region;
    double *plane = work->values;
    size_t count = 0;
    for (run_cursor span = runs_of_plane(region, (int)k); run_next(&span);) {
        sample_run(work, thread, &span);
        plane = count == 0 ? work->values + span.offset : plane;
        count += (size_t)(span.end - span.begin);
    }
    work->largest[k] = count > 0 ? vectors()->scale(count, work->factor, plane, plane) : 0;
    return BAE_OK;
}

static bae_status refuse_node(sampled what, const node_work *work, int k, bae_error *error) {
    const lattice *grid = &work->region->grid;
    for (int j = 0; j < grid->size[1]; j++) {
        for (int i = 0; i < grid->size[0]; i++) {
            int64_t offset = domain_offset(work->region, i, j, k);
            if (offset >= 0 && !isfinite(work->values[offset])) {
                double point[3] = {lattice_coordinate(grid, 0, i), lattice_coordinate(grid, 1, j),
                                   lattice_coordinate(grid, 2, k)};
                return sample_refuse(what, work->values[offset], "node", point, error);
            }
        }
    }
    return error_set(error, BAE_NOT_FINITE, what.field, "%s is too large for double precision.", what.name);
}

bae_status sample_nodes(sampled what, const node_list *nodes, double factor, task *call, double *values,
                        double *largest) {
    const domain *region = nodes->region;
    size_t planes = (size_t)region->grid.size[2];
    node_work work = {.region = region,
                      .margin = nodes->margin,
                      .factor = factor,
                      .values = values,
                      .largest = ALLOCATE(double, planes)};
    bae_status status = BAE_OUT_OF_MEMORY;
    if (node_sampler_begin(&work.sampler, what.tape, &region->grid, nodes->time, call->threads) && work.largest) {
        status = task_for_until(call, 0.9, planes, sample_plane, &work);
    }
    *largest = 0;
    for (size_t k = 0; status == BAE_OK && k < planes; k++) {
        *largest = fmax(*largest, work.largest[k]);
        status = isnan(work.largest[k]) ? refuse_node(what, &work, (int)k, call->error) : BAE_OK;
    }
    node_sampler_release(&work.sampler);
    memory_free(work.largest);
    return status;
}

enum { CROSSING_BATCH = 512 };

typedef struct {
    const crossing_list *list;
    const expr *tape;
    int outputs;
    expr_evaluator *evaluators[LIMIT_THREADS];
    double *values;
} crossing_work;

static bae_status sample_batch(void *shared, size_t index, int thread) {
    crossing_work *work = shared;
    if (!work->evaluators[thread]) {
        work->evaluators[thread] = expr_evaluator_create(work->tape);
    }
    if (!work->evaluators[thread]) {
        return BAE_OUT_OF_MEMORY;
    }
    const crossing_list *list = work->list;
    size_t first = index * CROSSING_BATCH, left = list->count - first;
    double position[3][CROSSING_BATCH], normal[3][CROSSING_BATCH], values[3 * CROSSING_BATCH];
    const expr_points points = {left < CROSSING_BATCH ? left : CROSSING_BATCH,
                                {position[0], position[1], position[2]},
                                {normal[0], normal[1], normal[2]},
                                list->time};
    const bool reads_normal = expr_variables(work->tape) & EXPR_NORMAL;
    for (size_t at = 0; at < points.count; at++) {
        double point[3];
        crossing_position(list, first + at, point);
        for (int axis = 0; axis < 3; axis++) {
            position[axis][at] = point[axis];
            normal[axis][at] = reads_normal ? list->normals[axis][list->cuts ? list->cuts[first + at] : first + at] : 0;
        }
    }
    expr_evaluate_points(work->evaluators[thread], &points, values);
    for (size_t output = 0; output < (size_t)work->outputs; output++) {
        memcpy(work->values + output * list->count + first, values + output * points.count,
               points.count * sizeof(double));
    }
    return BAE_OK;
}

bae_status sample_crossings(const expr *tape, int outputs, const crossing_list *list, task *call, double *values) {
    crossing_work work = {.list = list, .tape = tape, .outputs = outputs, .values = values};
    bae_status status = task_for(call, (list->count + CROSSING_BATCH - 1) / CROSSING_BATCH, sample_batch, &work);
    for (int thread = 0; thread < call->threads; thread++) {
        expr_evaluator_destroy(work.evaluators[thread]);
    }
    return status;
}

bae_status crossing_refuse(sampled what, const crossing_list *list, size_t at, double value, bae_error *error) {
    double point[3];
    crossing_position(list, at, point);
    return sample_refuse(what, value, "boundary point", point, error);
}

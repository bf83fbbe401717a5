/* Extremes and error norms over the inside nodes that the solution shows. */
#include <math.h>

#include "base/error.h"
#include "base/memory.h"
#include "field/sample.h"
#include "field/solution.h"
#include "lattice/runs.h"
#include "linalg/vector.h"

typedef struct {
    double count, min, max, max_error, error_norm, error_sum;
    bool overflows, exact_fails;
    double failed_value, failed_point[3];
} tally;

typedef struct {
    const bae_solution *solution;
    node_sampler exact;
    double *scratch;
    tally *planes;
} measuring;

static void note_failure(const lattice *grid, const double *errors, int begin, int j, int k, tally *sum) {
    int at = 0;
    while (isfinite(errors[at])) {
        at++;
    }
    sum->exact_fails = true;
    sum->failed_value = errors[at];
    int node[3] = {begin + at, j, k};
    for (int axis = 0; axis < 3; axis++) {
        sum->failed_point[axis] = lattice_coordinate(grid, axis, node[axis]);
    }
}

static bae_status measure_plane(void *shared, size_t index, int thread) {
    measuring *work = shared;
    const domain *region = &work->solution->region;
    const vector_table *vector = vectors();
    const int margin = work->solution->margin, k = (int)index + margin, *size = region->grid.size;
    double *errors = work->scratch + (size_t)thread * (size_t)size[0];
    tally sum = {.min = INFINITY, .max = -INFINITY};
    for (int j = margin; j < size[1] - margin && !sum.exact_fails; j++) {
        for (run_cursor span = runs_of_line(region, j, k); run_next(&span);) {
            int begin = span.begin > margin ? span.begin : margin;
            int end = span.end < size[0] - margin ? span.end : size[0] - margin;
            if (begin >= end) {
                continue;
            }
            size_t count = (size_t)(end - begin);
            const double *u = work->solution->values + run_offset(&span, begin);
            double range[2];
            sum.overflows |= isnan(vector->extremes(count, u, range));
            sum.count += (double)count;
            sum.min = range[0] < sum.min ? range[0] : sum.min;
            sum.max = range[1] > sum.max ? range[1] : sum.max;
            if (work->exact.rows) {
                expr_rows_evaluate(work->exact.rows, thread, begin, end, j, k, errors);
                vector->add_scaled(count, -1, u, errors);
                double largest = vector->extremes(count, errors, range);
                if (isnan(largest)) {
                    note_failure(&region->grid, errors, begin, j, k, &sum);
                    break;
                }
                sum.error_sum += vector->sum(count, errors);
                sum.max_error = largest > sum.max_error ? largest : sum.max_error;
                sum.error_norm = hypot(sum.error_norm, vector_norm(count, errors));
            }
        }
    }
    work->planes[index] = sum;
    return BAE_OK;
}

static bae_status add_up(const tally *planes, bae_solution *solution, bae_error *error) {
    bae_report *report = &solution->report;
    double count = 0, norm = 0, h = solution->grid.h;
    report->min = INFINITY;
    report->max = -INFINITY;
    for (const tally *plane = planes; plane < planes + solution->grid.shape[2]; plane++) {
        if (plane->overflows) {
            return error_set(error, BAE_NOT_FINITE, "",
                             "The solution overflows double precision. Rescale f and the boundary data.");
        }
        if (plane->exact_fails) {
            return sample_refuse((sampled){NULL, "exact", "exact"}, plane->failed_value, "node", plane->failed_point,
                                 error);
        }
        count += plane->count;
        solution->mean_error -= plane->error_sum;
        norm = hypot(norm, plane->error_norm);
        report->min = fmin(report->min, plane->min);
        report->max = fmax(report->max, plane->max);
        report->max_error = fmax(report->max_error, plane->max_error);
    }
    /* Adding 0 turns −0 into 0. */
    report->min += 0.0;
    report->max += 0.0;
    report->volume_unknowns = (size_t)count;
    report->has_errors = solution->exact.tape != NULL;
    solution->mean_error /= count;
    report->l2_error = norm * h * sqrt(h);
    report->rms_error = norm / sqrt(count);
    return BAE_OK;
}

bae_status solution_measure(bae_solution *solution, task *call) {
    const lattice *grid = &solution->region.grid;
    size_t planes = (size_t)solution->grid.shape[2];
    measuring work = {.solution = solution,
                      .scratch = ALLOCATE(double, (size_t)call->threads *(size_t)grid->size[0]),
                      .planes = ALLOCATE(tally, planes)};
    bae_status status = BAE_OUT_OF_MEMORY;
    if (work.scratch && work.planes &&
        (!solution->exact.tape ||
         node_sampler_begin(&work.exact, solution->exact.tape, grid, solution->time, call->threads))) {
        status = task_for_until(call, 0.5, planes, measure_plane, &work);
    }
    status = status == BAE_OK ? add_up(work.planes, solution, call->error) : status;
    node_sampler_release(&work.exact);
    memory_free(work.scratch);
    memory_free(work.planes);
    return status;
}

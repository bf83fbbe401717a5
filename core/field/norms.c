/* Extremes and error norms over the inside nodes that the solution shows, and over what of the shape holds none. */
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

/* A sample's place may lie just outside the domain, where `exact` need not be defined. */
static bae_status measure_samples(const bae_solution *solution, tally *sum) {
    const lattice *grid = &solution->region.grid;
    *sum = (tally){.min = INFINITY, .max = -INFINITY};
    if (!solution->kind->next_sample) {
        return BAE_OK;
    }
    expr_evaluator *exact = solution->exact.tape ? expr_evaluator_create(solution->exact.tape) : NULL;
    TRY(solution->exact.tape && !exact ? BAE_OUT_OF_MEMORY : BAE_OK);
    field_sample found;
    for (size_t cursor = 0; solution->kind->next_sample(solution, &cursor, &found);) {
        double point[3], value = NAN;
        cell_position(grid, (int16_t[]){0, 0, 0}, found.place, point);
        if (exact) {
            expr_evaluate_points(exact, &(expr_points){1, {point, point + 1, point + 2}, {NULL}, solution->time},
                                 &value);
        }
        const double error = isfinite(value) ? value - found.u : 0;
        sum->overflows |= !isfinite(found.u);
        sum->count += found.volume;
        sum->min = fmin(sum->min, found.u);
        sum->max = fmax(sum->max, found.u);
        sum->max_error = fmax(sum->max_error, fabs(error));
        sum->error_sum += found.volume * error;
        sum->error_norm = hypot(sum->error_norm, sqrt(found.volume) * error);
    }
    expr_evaluator_destroy(exact);
    return BAE_OK;
}

/* The last tally is the samples'. */
static bae_status add_up(const tally *planes, bae_solution *solution, bae_error *error) {
    bae_report *report = &solution->report;
    double count = 0, norm = 0, h = solution->grid.h;
    report->min = INFINITY;
    report->max = -INFINITY;
    for (const tally *own = planes; own <= planes + solution->grid.shape[2]; own++) {
        if (own->overflows) {
            return error_set(error, BAE_NOT_FINITE, "",
                             "The solution overflows double precision. Rescale f and the boundary data.");
        }
        if (own->exact_fails) {
            return sample_refuse((sampled){NULL, "exact", "exact"}, own->failed_value, "node", own->failed_point,
                                 error);
        }
        count += own->count;
        solution->mean_error -= own->error_sum;
        norm = hypot(norm, own->error_norm);
        report->min = fmin(report->min, own->min);
        report->max = fmax(report->max, own->max);
        report->max_error = fmax(report->max_error, own->max_error);
    }
    /* Adding 0 turns −0 into 0. */
    report->min += 0.0;
    report->max += 0.0;
    report->volume_unknowns = (size_t)llround(count - planes[solution->grid.shape[2]].count);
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
                      .planes = ALLOCATE(tally, planes + 1)};
    bae_status status = BAE_OUT_OF_MEMORY;
    if (work.scratch && work.planes &&
        (!solution->exact.tape ||
         node_sampler_begin(&work.exact, solution->exact.tape, grid, solution->time, call->threads))) {
        status = task_for_until(call, 0.5, planes, measure_plane, &work);
    }
    status = status == BAE_OK ? measure_samples(solution, &work.planes[planes]) : status;
    status = status == BAE_OK ? add_up(work.planes, solution, call->error) : status;
    node_sampler_release(&work.exact);
    memory_free(work.scratch);
    memory_free(work.planes);
    return status;
}

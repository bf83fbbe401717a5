#include "cut_cell/floating.h"

#include <lapacke.h>
#include <string.h>

#include "base/error.h"
#include "cut_cell/execution.h"
#include "linalg/dense.h"
#include "linalg/vector.h"
#include "problem/parts.h"

/* Of the conductance of a part's own facets. A lesser one to all that is held is what the solver's tolerance leaves. */
#define LEAST_CONDUCTANCE 1e-10

double floating_level(const floating_parts *all, size_t part) {
    for (size_t at = 0; at < all->count; at++) {
        if (all->parts[at] == part) {
            return all->levels[at];
        }
    }
    return NAN;
}

/* In steps. */
static double flow_through(const cell_run *job, size_t part) {
    const cell_grid *cells = &job->system->model.cells;
    double flow = 0;
    for (size_t f = 0; f < cells->facet_count; f++) {
        if (cells->facets[f].other == NO_PIECE && cells->facets[f].part == part) {
            flow += facet_measure(job->system, job->base.problem, &job->surface, job->base.u, f).heat;
        }
    }
    return flow;
}

/* Keeps the run's load in step with its surface data. */
static void raise_level(cell_run *job, size_t part, double change) {
    cell_run_load_surface(job, -1);
    surface_load_add_level(job->system, job->base.problem, part, change, &job->surface);
    cell_run_load_surface(job, 1);
}

static void clear_data(cell_run *job) {
    memset(job->surface.given, 0, job->system->model.cells.facet_count * sizeof(double));
    memset(job->surface.load, 0, job->system->base.unknown_count * sizeof(double));
    memset(job->load, 0, job->system->base.value_count * sizeof(double));
}

/* Leaves the conductance of each part's own facets in `changes`. */
static bae_status solve_responses(cell_run *job) {
    floating_parts *all = &job->floating;
    double *const u = job->base.u;
    bae_status status = BAE_OK;
    for (size_t column = 0; status == BAE_OK && column < all->count; column++) {
        clear_data(job);
        raise_level(job, all->parts[column], 1);
        all->changes[column] = vectors()->sum(job->system->model.cells.facet_count, job->surface.given);
        job->base.u = all->responses + column * job->system->base.value_count;
        status = cell_solver_run(&job->solver, job->load, cell_run_total_flow);
        for (size_t row = 0; row < all->count; row++) {
            all->factors[column * all->count + row] = flow_through(job, all->parts[row]);
        }
    }
    job->base.u = u;
    clear_data(job);
    return status;
}

bae_status floating_prepare(cell_run *job) {
    const bae_problem *problem = job->base.problem;
    const size_t count = job->system->choice.floating_parts;
    floating_parts *all = &job->floating;
    if (count == 0) {
        return BAE_OK;
    }
    *all = (floating_parts){.parts = ALLOCATE(size_t, count),
                            .levels = ZEROED(double, count),
                            .changes = ZEROED(double, count),
                            .responses = memory_zeroed(count, job->system->base.value_count * sizeof(double)),
                            .factors = ZEROED(double, count *count)};
    TRY(all->parts && all->levels && all->changes && all->responses && all->factors ? BAE_OK : BAE_OUT_OF_MEMORY);
    for (size_t part = 0; part < problem->part_count; part++) {
        if (problem->parts[part].condition == BAE_FLOATING) {
            all->parts[all->count++] = part;
        }
    }
    TRY(solve_responses(job));
    dense_lock();
    const size_t failed_at = (size_t)LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (int)count, all->factors, (int)count);
    dense_unlock();
    for (size_t at = 0; at < all->count; at++) {
        if (at + 1 == failed_at || !(pow(all->factors[at * (count + 1)], 2) > LEAST_CONDUCTANCE * all->changes[at])) {
            return error_set(job->base.call->error, BAE_INCOMPATIBLE_DATA, "boundaries",
                             "Nothing fixes the level of the floating part boundaries[%zu]. Give some other part of "
                             "its body a Dirichlet or convection condition.",
                             all->parts[at]);
        }
    }
    return BAE_OK;
}

void floating_release(floating_parts *all) {
    void *blocks[] = {all->parts, all->levels, all->changes, all->responses, all->factors};
    for (size_t at = 0; at < sizeof blocks / sizeof blocks[0]; at++) {
        memory_free(blocks[at]);
    }
    *all = (floating_parts){0};
}

void floating_add_levels(cell_run *job) {
    for (size_t at = 0; at < job->floating.count; at++) {
        surface_load_add_level(job->system, job->base.problem, job->floating.parts[at], job->floating.levels[at],
                               &job->surface);
    }
}

static bae_status wanted_flow(const cell_run *job, size_t part, double *flow) {
    const expr *g = job->base.problem->parts[part].terms[BAE_PART_G].tape;
    expr_evaluator *evaluator = g ? expr_evaluator_create(g) : NULL;
    const double origin = 0;
    *flow = 0;
    if (!evaluator) {
        return g ? BAE_OUT_OF_MEMORY : BAE_OK;
    }
    expr_evaluate_points(evaluator, &(expr_points){1, {&origin, &origin, &origin}, {NULL}, job->base.time}, flow);
    expr_evaluator_destroy(evaluator);
    return isfinite(*flow) ? BAE_OK
                           : error_set(job->base.call->error, BAE_NOT_FINITE, problem_part_field(part, BAE_PART_G).text,
                                       "g is %g at t = %g, but must be finite.", *flow, job->base.time);
}

bae_status floating_settle(cell_run *job) {
    const floating_parts *all = &job->floating;
    const size_t values = job->system->base.value_count;
    if (all->count == 0) {
        return BAE_OK;
    }
    for (size_t at = 0; at < all->count; at++) {
        double wanted = 0;
        TRY(wanted_flow(job, all->parts[at], &wanted));
        all->changes[at] = wanted / job->system->place.h - flow_through(job, all->parts[at]);
    }
    dense_lock();
    LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', (int)all->count, 1, all->factors, (int)all->count, all->changes,
                        (int)all->count);
    dense_unlock();
    for (size_t at = 0; at < all->count; at++) {
        all->levels[at] += all->changes[at];
        raise_level(job, all->parts[at], all->changes[at]);
        vectors()->add_scaled(values, all->changes[at], all->responses + at * values, job->base.u);
    }
    return BAE_OK;
}

#include "solve/report.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "field/crossings.h"
#include "field/probe.h"
#include "linalg/vector.h"

/* Over the part in the box. The load has done its work, so its place holds u as the box clips it. */
static bae_status integrate_exterior(execution *job, double *volume, double *integral) {
    const bae_plan *plan = job->plan;
    TRY(refinement_make_load(&job->state));
    double *clipped = job->state.load, box = 1;
    memcpy(clipped, job->state.u, plan->region.node_count * sizeof *clipped);
    exterior_clip_to_box(plan, clipped);
    for (size_t at = 0; at < plan->region.node_count; at++) {
        *integral += clipped[at];
    }
    for (size_t at = 0; at < plan->region.cut_count; at++) {
        *integral += quadrature_correction(&plan->rule, at, job->state.u);
    }
    for (int axis = 0; axis < 3; axis++) {
        box *= (plan->place.box[axis].high - plan->place.box[axis].low) / plan->place.h;
    }
    *volume = fmax(0, *volume + box - (double)lattice_count(&plan->region.grid));
    return BAE_OK;
}

static bae_status measure_integrals(execution *job, bae_solution *solution) {
    const bae_plan *plan = job->plan;
    bae_report *report = &solution->report;
    double volume = 0, integral = 0, h = plan->place.h;
    for (size_t piece = 0; piece < plan->rule.parts.count; piece++) {
        volume += plan->rule.sizes[piece].volume;
    }
    TRY(plan->choice.exterior ? integrate_exterior(job, &volume, &integral) : execution_integrate(job, &integral));
    report->volume = volume * h * h * h;
    report->integral = integral * h * h * h;
    return plan->choice.steps > 0 ? BAE_OK : flux_measure(job, integral, solution->parts);
}

static bae_status list_parts_and_probes(const execution *job, bae_solution *solution) {
    const bae_problem *problem = job->problem;
    const size_t parts = job->plan->split.part_count;
    bae_report *report = &solution->report;
    report->parts = solution->parts = ZEROED(bae_part, parts);
    for (; solution->parts && report->part_count < parts; report->part_count++) {
        solution->parts[report->part_count].name = memory_copy_text(problem_part(problem, report->part_count)->name);
        if (!solution->parts[report->part_count].name) {
            return BAE_OUT_OF_MEMORY;
        }
    }
    report->probe_count = problem->probe_count;
    report->probes = solution->probes = memory_copy(problem->probes, problem->probe_count, sizeof(bae_probe));
    return solution->parts && solution->probes ? BAE_OK : BAE_OUT_OF_MEMORY;
}

/* All that a probe needs, beside the values. */
static bae_status describe_problem(const execution *job, bae_solution *solution) {
    const bae_plan *plan = job->plan;
    const size_t cuts = plan->region.cut_count;
    solution->solid = shape_retain(plan->solid);
    solution->exterior = plan->choice.exterior;
    solution->sigma = plan->choice.sigma;
    solution->normals = memory_copy(plan->skin.normals[0], 3 * cuts, sizeof(double));
    solution->robin = plan->split.robin ? memory_copy(plan->split.robin, cuts, sizeof(double)) : NULL;
    if (!solution->normals || (plan->split.robin && !solution->robin)) {
        return BAE_OUT_OF_MEMORY;
    }
    TRY(formula_copy(&job->problem->geometry, &solution->geometry));
    TRY(formula_copy(&job->problem->far_field, &solution->far_field));
    TRY(formula_copy(&job->problem->exact, &solution->exact));
    return BAE_OK;
}

static bae_status measure_roughness(const execution *job, bae_solution *solution) {
    const domain *region = &job->plan->region;
    solution->roughness = ALLOCATE(float, region->cut_count);
    solution->roughness_unit = fmax(vector_largest(region->node_count, job->state.u), DBL_MIN);
    for (size_t at = 0; solution->roughness && at < region->cut_count; at++) {
        double v[5];
        bool fits = domain_read_back(region, &region->cuts[at], 5, job->state.u, v) == 5;
        solution->roughness[at] =
            fits ? (float)(fabs(v[0] - 4 * v[1] + 6 * v[2] - 4 * v[3] + v[4]) / solution->roughness_unit) : 0;
    }
    return solution->roughness ? BAE_OK : BAE_OUT_OF_MEMORY;
}

static void warn_of_free_constant(const execution *job, const bae_solution *solution) {
    const bae_report *report = &solution->report;
    if (job->plan->system.edge.pieces > 0 && report->has_errors &&
        fabs(solution->mean_error) > 0.99 * report->rms_error) {
        task_warn(job->call, "free-constant",
                  "With only Neumann data and sigma = 0, u is the solution whose mean is 0. The errors are mostly the "
                  "constant %.9g by which exact differs from it.",
                  -solution->mean_error);
    }
}

bae_status report_begin(const execution *job, bae_solution **made) {
    const bae_plan *plan = job->plan;
    bae_solution *solution = *made = solution_create(&CROSSINGS_FIELD, plan->region.cut_count, &plan->region,
                                                     plan->margin, plan->choice.n, plan->place.box);
    if (!solution) {
        return BAE_OUT_OF_MEMORY;
    }
    solution->has_report = true;
    solution->report = (bae_report){.boundary_unknowns = plan->system.unknowns.count,
                                    .method = plan->choice.method,
                                    .order = plan->choice.order,
                                    .summation = plan->choice.summation,
                                    .table_was_warm = plan->table_was_warm};
    TRY(describe_problem(job, solution));
    return list_parts_and_probes(job, solution);
}

bae_status report_finish(execution *job, bae_solution *solution) {
    refinement *state = &job->state;
    bae_report *report = &solution->report;
    const bool is_wanted = !job->problem->is_for_comparison;
    report->iterations = state->iterations;
    report->residual_count = state->history_count;
    report->residual = state->reference > 0 ? state->residual / state->reference : 0;
    TRY(is_wanted && job->plan->choice.exterior ? exterior_collect_sources(job, solution) : BAE_OK);
    TRY(is_wanted ? measure_integrals(job, solution) : BAE_OK);
    TRY(!is_wanted || problem_wants_estimate(job->problem) ? measure_roughness(job, solution) : BAE_OK);
    solution->values = state->u;
    report->residuals = solution->residuals = state->history;
    solution->data = job->cut_data;
    state->u = state->history = job->cut_data = NULL;
    if (!is_wanted) {
        return BAE_OK;
    }
    TRY(solution_measure(solution, job->call));
    TRY(probe_solution(solution, job->call, report->probe_count, solution->probes));
    warn_of_free_constant(job, solution);
    return BAE_OK;
}

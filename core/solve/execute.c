/* data → boundary solve → deferred correction → solution. */
#include "base/error.h"
#include "base/memory.h"
#include "field/sample.h"
#include "field/solution.h"
#include "linalg/vector.h"
#include "solve/defect.h"
#include "solve/refine.h"

static bool is_zero(const expr *tape) {
    double value = 1;
    return !tape || (expr_is_constant(tape, &value) && value == 0);
}

/* load = h² f */
static bae_status sample_load(refinement *state, sampled f) {
    const bae_plan *plan = state->plan;
    if (is_zero(f.tape)) {
        return BAE_OK;
    }
    state->load = ALLOCATE(double, plan->region.node_count);
    if (!state->load) {
        return BAE_OUT_OF_MEMORY;
    }
    return sample_nodes(f, &plan->region, plan->place.h * plan->place.h, state->call, state->load,
                        &state->largest_load);
}

static bae_status set_load(refinement *state, const bae_problem *problem) {
    if (problem->source.tape || !problem->exact.tape) {
        return sample_load(state, (sampled){problem->source.tape, "f", "f"});
    }
    expr *derived = NULL;
    TRY(expr_apply_operator(problem->exact.tape, problem->choice.sigma, "exact", &derived, state->call->error));
    bae_status status = sample_load(state, (sampled){derived, "exact", "f, as derived from exact,"});
    expr_release(derived);
    return status;
}

/* data = V g */
static bae_status set_data(refinement *state, const bae_problem *problem) {
    const bae_plan *plan = state->plan;
    sampled g = problem->dirichlet.tape ? (sampled){problem->dirichlet.tape, "g", "g"}
                                        : (sampled){problem->exact.tape, "exact", "exact"};
    if (is_zero(g.tape)) {
        return BAE_OK;
    }
    double *values = ALLOCATE(double, plan->region.cut_count);
    bae_status status = values ? sample_crossings(g, &plan->region, state->call, values) : BAE_OUT_OF_MEMORY;
    if (status == BAE_OK) {
        status = sparse_apply(&plan->system.data, state->call, values, NULL, NULL, state->data);
    }
    memory_free(values);
    return status;
}

/* The same system again, from the same q, with the first solution's truncation error taken off the load. */
static bae_status correct(refinement *state) {
    const domain *region = &state->plan->region;
    if (!state->load) {
        state->load = ZEROED(double, region->node_count);
    }
    if (!state->load) {
        return BAE_OUT_OF_MEMORY;
    }
    TRY(defect_subtract(region, state->call, state->u, state->load));
    return refinement_run(state);
}

static bae_status solve(refinement *state, const bae_problem *problem) {
    task *call = state->call;
    const double from = call->stage_high, span = 1 - from;
    const bool fourth = state->plan->choice.order == 4;
    TRY(task_stage(call, "source", from + 0.05 * span));
    TRY(set_load(state, problem));
    TRY(set_data(state, problem));
    TRY(task_stage(call, "gmres", from + (fourth ? 0.6 : 0.95) * span));
    TRY(refinement_run(state));
    if (fourth) {
        TRY(task_stage(call, "correction", from + 0.95 * span));
        TRY(correct(state));
    }
    return task_stage(call, "results", 1);
}

/* Moves u and the history into a solution. */
static bae_status collect(refinement *state, const bae_problem *problem, bae_solution **made) {
    const bae_plan *plan = state->plan;
    bae_solution *solution = *made = solution_create(&plan->region, plan->margin, plan->choice.n, plan->place.box);
    if (!solution) {
        return BAE_OUT_OF_MEMORY;
    }
    solution->values = state->u;
    solution->residuals = state->history;
    state->u = state->history = NULL;
    solution->has_report = true;
    solution->report = (bae_report){.boundary_unknowns = plan->system.unknowns.count,
                                    .method = plan->choice.method,
                                    .order = plan->choice.order,
                                    .summation = plan->choice.summation,
                                    .table_was_warm = plan->table_was_warm,
                                    .iterations = state->iterations,
                                    .residuals = solution->residuals,
                                    .residual = state->reference > 0 ? state->residual / state->reference : 0};
    TRY(formula_copy(&problem->exact, &solution->exact));
    TRY(solution_measure(solution, state->call));
    return task_progress(state->call, 1);
}

static bae_status execute(const bae_plan *plan, const bae_problem *problem, task *call, double began,
                          bae_solution **solution) {
    refinement state;
    bae_status status = refinement_begin(&state, plan, problem, call);
    status = status == BAE_OK ? solve(&state, problem) : status;
    status = status == BAE_OK ? collect(&state, problem, solution) : status;
    refinement_release(&state);
    if (status != BAE_OK) {
        bae_solution_destroy(*solution);
        *solution = NULL;
        return status;
    }
    task_end_stage(call);
    solution_take_notes(*solution, &call->notes);
    (*solution)->report.seconds = task_clock() - began;
    return BAE_OK;
}

bae_status bae_plan_execute(const bae_plan *plan, const bae_problem *problem, const bae_monitor *monitor,
                            bae_solution **solution, bae_error *error) {
    *solution = NULL;
    settings choice = problem_settings(problem);
    if (!problem->solid || !shape_equal(problem->solid, plan->solid) || !settings_equal(&choice, &plan->choice)) {
        return error_set(error, BAE_INVALID_JOB, "",
                         "The plan was made for another problem. Only f, g, exact, the tolerance and the iteration "
                         "limit may differ.");
    }
    task call;
    task_start(&call, monitor, error);
    call.notes = plan->notes;
    call.notes.timing_count = 0;
    return error_finish(error, execute(plan, problem, &call, task_clock(), solution));
}

bae_status bae_solve(bae_context *context, const bae_problem *problem, const bae_monitor *monitor,
                     bae_solution **solution, bae_error *error) {
    *solution = NULL;
    double began = task_clock();
    task call;
    task_start(&call, monitor, error);
    bae_plan *plan = NULL;
    bae_status status = plan_create(context, problem, &call, 0.25, &plan);
    if (status == BAE_OK) {
        status = execute(plan, problem, &call, began, solution);
    }
    bae_plan_destroy(plan);
    return error_finish(error, status);
}

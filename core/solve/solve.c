/* The public ways to solve: by a plan, at one N, or to an accuracy. */
#include <math.h>

#include "base/error.h"
#include "base/limits.h"
#include "base/memory.h"
#include "estimate/assess.h"
#include "plan/cost.h"
#include "solve/context.h"
#include "solve/execute.h"
#include "solve/matrix.h"

/* Takes the notes and the time, or destroys the solution if the call has failed. */
static bae_status conclude(bae_status status, task *call, double began, bae_solution **solution) {
    status = status == BAE_OK ? task_progress(call, 1) : status;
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

/* Gives NULL, with success, where the coarse grid cannot solve the problem. */
static bae_status solve_coarser(bae_context *context, const bae_problem *problem, const placement *place,
                                bae_method method, int factor, task *call, bae_solution **solution) {
    bae_problem coarse = assess_coarsen(problem, factor);
    coarse.choice.method = method;
    placement wider = *place;
    wider.h *= factor;
    task inner;
    task_start_within(&inner, call, factor == 2 ? 0.8 : 1, NULL);
    bae_plan *plan = NULL;
    const plan_request request = request_of(context, &wider);
    bae_status status = plan_create(&request, &coarse, &inner, 0.25, &plan);
    status = status == BAE_OK ? execute_plan(plan, &coarse, &inner, 1, solution) : status;
    bae_plan_destroy(plan);
    return status == BAE_CANCELLED || status == BAE_OUT_OF_MEMORY ? status : BAE_OK;
}

/* Sets the report's estimate, or warns that there is none. `place` is the solution's own. */
static bae_status estimate_error(bae_context *context, const bae_problem *problem, const placement *place, task *call,
                                 bae_solution *solution) {
    bae_solution *middle = NULL, *coarse = NULL;
    bae_status status = task_stage(call, "estimate", 1);
    status =
        status == BAE_OK ? solve_coarser(context, problem, place, solution->report.method, 2, call, &middle) : status;
    status = status == BAE_OK && middle
                 ? solve_coarser(context, problem, place, solution->report.method, 4, call, &coarse)
                 : status;
    if (status == BAE_OK && middle) {
        status = assess_error(problem, solution, middle, coarse);
    } else if (status == BAE_OK) {
        task_warn(call, "no-estimate",
                  "The problem could not be solved on a grid twice as coarse, so there is no error estimate. This grid "
                  "may be too coarse as well. Raise N.");
    }
    bae_solution_destroy(middle);
    bae_solution_destroy(coarse);
    return status;
}

static double end_of_main_solve(const bae_problem *problem) {
    return problem_wants_estimate(problem) ? 0.8 : 1;
}

/* As execute_chosen. The matrix comes first, so that no two solutions are held at once. */
static bae_status execute_all(bae_context *context, bae_plan **own, const bae_plan *plan, const bae_problem *problem,
                              task *call, bae_solution **solution) {
    const size_t size = problem->matrix_count;
    const double until = end_of_main_solve(problem), share = (double)size / (double)(size + 1);
    double *matrix = NULL;
    bae_status status =
        matrix_solve(context, plan, problem, call, until * share + call->stage_high * (1 - share), &matrix);
    status = status == BAE_OK ? execute_chosen(context, own, plan, problem, call, until, solution) : status;
    if (status != BAE_OK || size == 0) {
        memory_free(matrix);
        return status;
    }
    bae_report *report = &(*solution)->report;
    report->matrix = (*solution)->matrix = matrix;
    report->matrix_parts = (*solution)->matrix_parts = memory_copy(problem->matrix_parts, size, sizeof(size_t));
    report->matrix_size = size;
    return report->matrix_parts ? BAE_OK : BAE_OUT_OF_MEMORY;
}

bae_status bae_problem_estimate(bae_context *context, const bae_problem *problem, const bae_monitor *monitor,
                                bae_estimate *estimate, bae_error *error) {
    *estimate = (bae_estimate){0};
    TRY(bae_problem_check(problem, error));
    task call;
    task_start(&call, monitor, error);
    return error_finish(error, cost_estimate(problem, atomic_load(&context->memory_limit), &call, estimate));
}

bae_status bae_plan_create(bae_context *context, const bae_problem *problem, const bae_monitor *monitor,
                           bae_plan **plan, bae_error *error) {
    task call;
    task_start(&call, monitor, error);
    const plan_request request = request_of(context, NULL);
    bae_status status = plan_create(&request, problem, &call, 1, plan);
    if (status == BAE_OK) {
        task_end_stage(&call);
        (*plan)->context = context;
        (*plan)->notes = call.notes;
    }
    return error_finish(error, status);
}

bae_status bae_plan_execute(const bae_plan *plan, const bae_problem *problem, const bae_monitor *monitor,
                            bae_solution **solution, bae_error *error) {
    *solution = NULL;
    TRY(bae_problem_check(problem, error));
    if (!plan_serves(plan, problem) || problem->accuracy > 0) {
        return error_set(error, BAE_INVALID_JOB, "",
                         "The plan was made for another problem. Only f, each g, exact, the far field, the initial "
                         "value, what is reported, the tolerance and the iteration limit may differ.");
    }
    const double began = task_clock();
    task call;
    task_start(&call, monitor, error);
    call.notes = plan->notes;
    call.notes.timing_count = 0;
    bae_plan *own = NULL;
    bae_status status = execute_all(plan->context, &own, plan, problem, &call, solution);
    bae_plan_destroy(own);
    if (status == BAE_OK && problem_wants_estimate(problem)) {
        status = estimate_error(plan->context, problem, &plan->place, &call, *solution);
    }
    return error_finish(error, conclude(status, &call, began, solution));
}

static bae_status solve_at_n(bae_context *context, const bae_problem *problem, task *call, bae_solution **solution) {
    const double began = task_clock();
    bae_plan *plan = NULL;
    const plan_request request = request_of(context, NULL);
    TRY(plan_create(&request, problem, call, problem->choice.steps > 0 ? 0.02 : 0.2, &plan));
    const placement place = plan->place;
    bae_status status = execute_all(context, &plan, plan, problem, call, solution);
    bae_plan_destroy(plan);
    if (status == BAE_OK && problem_wants_estimate(problem)) {
        status = estimate_error(context, problem, &place, call, *solution);
    }
    return conclude(status, call, began, solution);
}

/* The search for N: the last two estimates, and the best. */
typedef struct {
    int n, last_n, best_n, hopeless;
    double last, best;
} search;

/* Chooses the next N from the order seen so far. False once the accuracy is out of reach. */
static bool refine_search(search *state, double estimate, double wanted, int method_order) {
    const double seen =
        state->last_n > 0 ? log(state->last / estimate) / log((state->n + 1.0) / (state->last_n + 1)) : method_order;
    const double order = isfinite(seen) ? fmax(0.25, fmin(seen, method_order)) : method_order;
    const double ratio = pow(estimate / (0.7 * wanted), 1 / order);
    state->hopeless = state->n > 100 && ratio * state->n > 4 * LIMIT_ACCURACY_RESOLUTION ? state->hopeless + 1 : 0;
    state->best_n = estimate < state->best ? state->n : state->best_n;
    state->best = fmin(estimate, state->best);
    state->last = estimate;
    state->last_n = state->n;
    const double next = (state->n + 1) * fmax(1.15, fmin(ratio, state->hopeless > 0 ? 1.4 : 2.5));
    state->n = (int)fmin(4 * ceil(next / 4) - 1, LIMIT_ACCURACY_RESOLUTION);
    return state->n > state->last_n && state->hopeless < 2;
}

static bae_status refuse_accuracy(const search *state, double wanted, const char *reason, bae_error *error) {
    return error_set(error, BAE_NOT_CONVERGED, "accuracy",
                     "An accuracy of %g is out of reach: %s. The best reached was an estimated error of %.2g, at "
                     "N = %d. Give that N in place of accuracy to get that solution.",
                     wanted, reason, state->best, state->best_n);
}

/* The exact solution, if there is one, has no part in the choice. */
static bae_status solve_to_accuracy(bae_context *context, const bae_problem *problem, task *call,
                                    bae_solution **solution) {
    const double began = task_clock();
    bae_problem attempt = *problem;
    search state = {.n = 31, .best = INFINITY};
    for (;;) {
        TRY(task_stage(call, "estimate", 1 - 0.6 * (1 - call->stage_high)));
        task inner;
        task_start_within(&inner, call, 1, call->error);
        attempt.choice.n = state.n;
        bae_status status = solve_at_n(context, &attempt, &inner, solution);
        const bae_report *report = status == BAE_OK ? &(*solution)->report : NULL;
        if (report && report->has_error_estimate && report->error_estimate <= problem->accuracy) {
            (*solution)->report.seconds = task_clock() - began;
            return BAE_OK;
        }
        if (status == BAE_TOO_LARGE && state.best_n > 0) {
            return refuse_accuracy(&state, problem->accuracy, "a finer grid is past the limit of memory or time",
                                   call->error);
        }
        TRY(status == BAE_UNDER_RESOLVED && state.n < LIMIT_ACCURACY_RESOLUTION ? BAE_OK : status);
        const double estimate = report && report->has_error_estimate ? report->error_estimate : INFINITY;
        const int order = report ? report->order : 2;
        const double size = report ? fmax(fabs(report->min), fabs(report->max)) : 0;
        attempt.tolerance = fmin(problem->tolerance, fmax(1e-14, 0.01 * problem->accuracy / size));
        bae_solution_destroy(*solution);
        *solution = NULL;
        if (!refine_search(&state, estimate, problem->accuracy, order)) {
            return refuse_accuracy(
                &state, problem->accuracy,
                "the error falls too slowly with N, as it does where u is singular or time steps are long",
                call->error);
        }
    }
}

bae_status bae_solve(bae_context *context, const bae_problem *problem, const bae_monitor *monitor,
                     bae_solution **solution, bae_error *error) {
    *solution = NULL;
    task call;
    task_start(&call, monitor, error);
    return error_finish(error, problem->accuracy > 0 ? solve_to_accuracy(context, problem, &call, solution)
                                                     : solve_at_n(context, problem, &call, solution));
}

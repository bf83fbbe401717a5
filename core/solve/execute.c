/* data → boundary solve → deferred correction → solution. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "linalg/vector.h"
#include "solve/defect.h"
#include "solve/execution.h"
#include "solve/report.h"

static bae_status execution_begin(execution *job, const bae_plan *plan, const bae_problem *problem, task *call) {
    *job = (execution){.plan = plan, .problem = problem, .call = call};
    job->cut_data = ALLOCATE(double, plan->region.cut_count);
    job->share_data = plan->split.shares ? ALLOCATE(double, plan->split.first[plan->split.part_count]) : job->cut_data;
    job->load_totals = ALLOCATE(double, plan->rule.parts.count);
    TRY(refinement_begin(&job->state, plan, problem, call));
    return job->cut_data && job->share_data && job->load_totals ? BAE_OK : BAE_OUT_OF_MEMORY;
}

static void execution_release(execution *job) {
    refinement_release(&job->state);
    memory_free(job->plan->split.shares ? job->share_data : NULL);
    memory_free(job->cut_data);
    memory_free(job->far);
    memory_free(job->load_totals);
    memory_free(job->outflow);
}

/* The same system again, from the same q, with the first solution's truncation error taken off the load. */
static bae_status correct(execution *job) {
    refinement *state = &job->state;
    flux_note_defect(job, state->u);
    if (job->far) {
        flux_note_defect(job, job->far);
    }
    if (job->plan->choice.exterior) {
        return exterior_correct(job);
    }
    TRY(refinement_make_load(state));
    TRY(defect_subtract(&job->plan->region, job->call, state->u, state->load));
    return refinement_run(state);
}

static bae_status solve(execution *job) {
    task *call = job->call;
    const double from = call->stage_high, span = 1 - from;
    const bool fourth = job->plan->choice.order == 4;
    TRY(task_stage(call, "source", from + 0.05 * span));
    TRY(exterior_sample_far_field(job));
    TRY(data_sample_load(job));
    TRY(data_sample_conditions(job));
    TRY(flux_note_load(job));
    TRY(floating_check_balance(job));
    TRY(task_stage(call, "gmres", from + (fourth ? 0.6 : 0.95) * span));
    TRY(refinement_run(&job->state));
    if (fourth) {
        TRY(task_stage(call, "correction", from + 0.95 * span));
        TRY(correct(job));
    }
    TRY(task_stage(call, "results", 1));
    if (job->far) {
        vectors()->add_scaled(job->plan->region.node_count, 1, job->far, job->state.u);
    }
    resolution_check_layer(job);
    return floating_fix_constants(job);
}

static bae_status execute(const bae_plan *plan, const bae_problem *problem, task *call, double began,
                          bae_solution **solution) {
    execution job;
    bae_status status = execution_begin(&job, plan, problem, call);
    status = status == BAE_OK ? solve(&job) : status;
    status = status == BAE_OK ? report_collect(&job, solution) : status;
    execution_release(&job);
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
    TRY(bae_problem_check(problem, error));
    if (!plan_serves(plan, problem)) {
        return error_set(error, BAE_INVALID_JOB, "",
                         "The plan was made for another problem. Only f, each g, exact, the far field, the probes, the "
                         "tolerance and the iteration limit may differ.");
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

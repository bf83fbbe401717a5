/* data → boundary solve → deferred correction → solution. */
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
bae_status execution_correct(execution *job) {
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

static bae_status solve_steady(execution *job, double until) {
    task *call = job->call;
    const double from = call->stage_high, span = until - from;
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
        TRY(execution_correct(job));
    }
    TRY(task_stage(call, "results", until));
    if (job->far) {
        vectors()->add_scaled(job->plan->region.node_count, 1, job->far, job->state.u);
    }
    resolution_check_layer(job);
    return floating_fix_constants(job);
}

bae_status execution_integrate(const execution *job, double *integral) {
    const quadrature *rule = &job->plan->rule;
    double *totals = ZEROED(double, rule->parts.count);
    bae_status status = totals ? quadrature_integrate(rule, job->call, job->state.u, totals) : BAE_OUT_OF_MEMORY;
    *integral = totals ? vectors()->sum(rule->parts.count, totals) : 0;
    memory_free(totals);
    return status;
}

static bae_status solve(execution *job, double until, bae_solution **solution) {
    TRY(report_begin(job, solution));
    if (job->plan->choice.steps > 0) {
        TRY(march(job, until - 0.01, *solution));
        TRY(task_stage(job->call, "results", until));
    } else {
        TRY(solve_steady(job, until));
    }
    return report_finish(job, *solution);
}

bae_status execution_run(const bae_plan *plan, const bae_problem *problem, task *call, double until,
                         bae_solution **solution) {
    *solution = NULL;
    execution job;
    bae_status status = execution_begin(&job, plan, problem, call);
    status = status == BAE_OK ? solve(&job, until, solution) : status;
    execution_release(&job);
    if (status != BAE_OK) {
        bae_solution_destroy(*solution);
        *solution = NULL;
    }
    return status;
}

#include "solve/execute.h"

#include "base/error.h"
#include "report/report.h"
#include "solve/context.h"
#include "solve/march.h"

bae_status prepare_plan(bae_context *context, const bae_problem *problem, const placement *place, task *call,
                        double until, bae_plan **plan) {
    return plan_create(context->store, atomic_load(&context->memory_limit), problem, place, call, until, plan);
}

static bae_status solve(const bae_plan *plan, closure_run *job, double until, bae_solution **solution) {
    TRY(report_begin(plan, job, solution));
    if (plan->choice.steps > 0) {
        TRY(march(plan, job, until - 0.01, *solution));
        TRY(task_stage(job->call, "results", until));
    } else {
        TRY(plan->closure->kind->solve_steady(job, until));
    }
    return report_finish(job, *solution);
}

bae_status execute_plan(const bae_plan *plan, const bae_problem *problem, task *call, double until,
                        bae_solution **solution) {
    const closure_kind *kind = plan->closure->kind;
    *solution = NULL;
    closure_run *job = NULL;
    bae_status status = kind->begin(plan->closure, problem, call, &job);
    status = status == BAE_OK ? solve(plan, job, until, solution) : status;
    if (job) {
        kind->end(job);
    }
    if (status != BAE_OK) {
        bae_solution_destroy(*solution);
        *solution = NULL;
    }
    return status;
}

/* shape → domain → boundary system → summation and preconditioner. */
#include "solve/plan.h"

#include "base/error.h"
#include "base/memory.h"
#include "geometry/padding.h"
#include "solve/context.h"
#include "solve/footprint.h"
#include "solve/methods.h"

static bae_status trace_domain(bae_plan *plan, size_t memory_limit, task *call) {
    TRY(placement_find(plan->solid, &plan->choice, call, &plan->place));
    plan->s = plan->choice.sigma * plan->place.h * plan->place.h;
    TRY(footprint_check_ahead(plan->solid, &plan->place, &plan->choice, memory_limit, call));
    lattice window = placement_window(&plan->place, plan->place.h);
    TRY(shape_trace(plan->solid, &window, call, &plan->region));
    census counts = census_of(&plan->region);
    TRY(footprint_check(&counts, &plan->choice, memory_limit, call));
    if (!method_is_papers(plan->choice.method)) {
        return BAE_OK;
    }
    if (plan->region.twice_cut_count > 0) {
        task_warn(call, "thin-wall",
                  "The surface passes between two inside nodes on %zu edges. %s sees only the signs at nodes, and "
                  "solves as if those walls were not there. Use the method cut-edge, or a larger N.",
                  (plan->region.twice_cut_count + 1) / 2, bae_method_name(plan->choice.method));
    }
    plan->margin = 1;
    return domain_pad(&plan->region);
}

static bae_status build(bae_plan *plan, bae_context *context, task *call, double until) {
    TRY(task_stage(call, "geometry", 0.4 * until));
    TRY(trace_domain(plan, atomic_load(&context->memory_limit), call));
    TRY(task_stage(call, "rows", 0.5 * until));
    TRY(method_build_system(&plan->choice, &plan->region, plan->s, call, &plan->system));
    summation_setting setting = {&plan->region, boundary_system_sources(&plan->system), &plan->system.targets, plan->s};
    TRY(method_create_summation(&plan->choice, &setting, context->store, call, &plan->sum));
    plan->table_was_warm = plan->sum->table_was_warm;
    if (plan->choice.precondition) {
        TRY(task_stage(call, "preconditioner", until));
        TRY(preconditioner_build(&plan->system, plan->sum, !method_is_papers(plan->choice.method), context->store, call,
                                 &plan->inverse));
        plan->table_was_warm &= plan->inverse.table_was_warm;
    }
    plan->notes = call->notes;
    return BAE_OK;
}

bae_status plan_create(bae_context *context, const bae_problem *problem, task *call, double until, bae_plan **plan) {
    *plan = NULL;
    TRY(bae_problem_check(problem, call->error));
    bae_plan *made = ZEROED(bae_plan, 1);
    if (!made) {
        return BAE_OUT_OF_MEMORY;
    }
    made->choice = problem_settings(problem);
    made->solid = shape_retain(problem->solid);
    bae_status status = build(made, context, call, until);
    if (status != BAE_OK) {
        bae_plan_destroy(made);
        return status;
    }
    *plan = made;
    return BAE_OK;
}

bae_status bae_plan_create(bae_context *context, const bae_problem *problem, const bae_monitor *monitor,
                           bae_plan **plan, bae_error *error) {
    task call;
    task_start(&call, monitor, error);
    return error_finish(error, plan_create(context, problem, &call, 1, plan));
}

void bae_plan_destroy(bae_plan *plan) {
    if (plan) {
        preconditioner_release(&plan->inverse);
        summation_destroy(plan->sum);
        boundary_system_release(&plan->system);
        domain_release(&plan->region);
        shape_release(plan->solid);
        memory_free(plan);
    }
}

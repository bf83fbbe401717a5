/* shape → domain → boundary system → summation and preconditioner. */
#include "solve/plan.h"

#include "base/error.h"
#include "base/memory.h"
#include "lattice/padding.h"
#include "solve/context.h"
#include "solve/execution.h"
#include "solve/footprint.h"
#include "solve/methods.h"

static bae_status trace_domain(bae_plan *plan, size_t memory_limit, task *call) {
    TRY(plan->place.h > 0 ? BAE_OK : placement_find(plan->solid, &plan->choice, call, &plan->place));
    plan->s = settings_shift(&plan->choice) * plan->place.h * plan->place.h;
    TRY(footprint_check_ahead(plan->solid, &plan->place, &plan->choice, memory_limit, call));
    lattice window = placement_window(&plan->place, plan->place.h);
    TRY(shape_trace(plan->solid, &window, call, &plan->region));
    census counts = census_of(&plan->region);
    TRY(footprint_check(&counts, &plan->choice, memory_limit, call));
    plan->margin = plan->choice.exterior ? -window.first[0] : 0;
    if (!method_is_papers(plan->choice.method)) {
        return BAE_OK;
    }
    if (plan->region.twice_cut_count > 0) {
        task_warn(call, "thin-wall",
                  "The surface passes between two inside nodes on %zu edges. %s sees only the signs at nodes, and "
                  "solves as if those walls were not there. Use the method cut-edge, or a larger N.",
                  (plan->region.twice_cut_count + 1) / 2, bae_method_name(plan->choice.method));
    }
    if (plan->choice.exterior) {
        return BAE_OK;
    }
    plan->margin = 1;
    return domain_pad(&plan->region);
}

static bae_status lay_out_surface(bae_plan *plan, const bae_problem *problem, task *call) {
    /* Borders between parts, and the balance of a floating piece, need each crossing's neighbours. */
    bool with_mesh = problem_part_count(problem) > 1 || (plan->choice.gives_derivatives && plan->s == 0);
    TRY(part_layout_create(problem, &plan->layout));
    TRY(surface_build(plan->solid, &plan->region, with_mesh, call, &plan->skin));
    TRY(partition_build(problem, &plan->skin, call, &plan->split));
    resolution_check_shape(plan, call);
    return quadrature_begin(&plan->skin, plan->split.robin != NULL, call, &plan->rule);
}

static bae_status build(bae_plan *plan, const bae_problem *problem, bae_context *context, task *call, double until) {
    TRY(task_stage(call, "geometry", 0.4 * until));
    TRY(problem_domain(problem, &plan->solid));
    TRY(trace_domain(plan, atomic_load(&context->memory_limit), call));
    TRY(lay_out_surface(plan, problem, call));
    TRY(task_stage(call, "rows", 0.5 * until));
    conditions given = plan_conditions(plan);
    TRY(method_build_system(&plan->choice, &given, &plan->rule.parts, plan->s, call, &plan->system));
    TRY(quadrature_finish(&plan->rule, plan->choice.exterior));
    TRY(floating_border(plan, call));
    summation_setting setting = {&plan->region, boundary_system_sources(&plan->system), &plan->system.targets, plan->s};
    TRY(method_create_summation(&plan->choice, &setting, context->store, call, &plan->sum));
    TRY(exterior_prepare(plan, context->store, call));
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

bae_status plan_create(bae_context *context, const bae_problem *problem, const placement *place, task *call,
                       double until, bae_plan **plan) {
    *plan = NULL;
    TRY(bae_problem_check(problem, call->error));
    bae_plan *made = ZEROED(bae_plan, 1);
    if (!made) {
        return BAE_OUT_OF_MEMORY;
    }
    made->context = context;
    made->place = place ? *place : (placement){0};
    made->choice = problem_settings(problem);
    made->body = shape_retain(problem->solid);
    bae_status status = build(made, problem, context, call, until);
    if (status != BAE_OK) {
        bae_plan_destroy(made);
        return status;
    }
    *plan = made;
    return BAE_OK;
}

bool plan_serves(const bae_plan *plan, const bae_problem *problem) {
    settings choice = problem_settings(problem);
    return shape_equal(problem->solid, plan->body) && settings_equal(&choice, &plan->choice) &&
           part_layout_matches(&plan->layout, problem);
}

bae_status bae_plan_create(bae_context *context, const bae_problem *problem, const bae_monitor *monitor,
                           bae_plan **plan, bae_error *error) {
    task call;
    task_start(&call, monitor, error);
    bae_status status = plan_create(context, problem, NULL, &call, 1, plan);
    if (status == BAE_OK) {
        task_end_stage(&call);
        (*plan)->notes = call.notes;
    }
    return error_finish(error, status);
}

size_t bae_plan_timings(const bae_plan *plan, const bae_timing **timings) {
    *timings = plan->notes.timings;
    return plan->notes.timing_count;
}

bool bae_problem_shares_plan(const bae_problem *a, const bae_problem *b) {
    const settings first = problem_settings(a), second = problem_settings(b);
    return a->accuracy == 0 && b->accuracy == 0 && a->saved_count == b->saved_count &&
           shape_equal(a->solid, b->solid) && settings_equal(&first, &second) &&
           part_layout_matches(&(part_layout){a->parts, a->part_count}, b);
}

void bae_plan_destroy(bae_plan *plan) {
    if (plan) {
        preconditioner_release(&plan->inverse);
        summation_destroy(plan->sum);
        summation_destroy(plan->defect_sum);
        summation_destroy(plan->collar_sum);
        node_set_release(&plan->collar);
        boundary_system_release(&plan->system);
        memory_free(plan->is_floating);
        quadrature_release(&plan->rule);
        partition_release(&plan->split);
        surface_release(&plan->skin);
        part_layout_release(&plan->layout);
        shape_release(plan->body);
        domain_release(&plan->region);
        shape_release(plan->solid);
        memory_free(plan);
    }
}

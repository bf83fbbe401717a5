/* shape → grid → closure. */
#include "plan/plan.h"

#include "base/error.h"
#include "base/memory.h"
#include "plan/closures.h"
#include "plan/footprint.h"

static bae_status admit(const closure_setting *setting, const census *counts, task *call) {
    return footprint_check(counts, &setting->choice, setting->memory_limit, call);
}

static bae_status build(bae_plan *plan, closure_setting setting, task *call, double until) {
    TRY(task_stage(call, "geometry", CLOSURE_GEOMETRY_END * until));
    TRY(part_layout_create(setting.problem, &plan->layout));
    TRY(plan->place.h > 0 ? BAE_OK : placement_find(setting.domain, &plan->choice, call, &plan->place));
    TRY(footprint_check_ahead(setting.domain, &plan->place, &plan->choice, setting.memory_limit, call));
    setting.choice = plan->choice;
    setting.place = plan->place;
    setting.s = settings_shift(&plan->choice) * plan->place.h * plan->place.h;
    const closure_kind *kind = closure_for(plan->choice.method);
    const bae_status status = kind->create(&setting, call, until, &plan->closure);
    if (plan->closure) {
        plan->closure->kind = kind;
    }
    plan->notes = call->notes;
    return status;
}

bae_status plan_create(cache *store, size_t memory_limit, const bae_problem *problem, const placement *place,
                       task *call, double until, bae_plan **plan) {
    *plan = NULL;
    TRY(bae_problem_check(problem, call->error));
    bae_plan *made = ZEROED(bae_plan, 1);
    if (!made) {
        return BAE_OUT_OF_MEMORY;
    }
    made->place = place ? *place : (placement){0};
    made->choice = problem_settings(problem);
    made->body = shape_retain(problem->solid);
    shape *solid = NULL;
    bae_status status = problem_domain(problem, &solid);
    const closure_setting setting = {
        .store = store, .problem = problem, .domain = solid, .memory_limit = memory_limit, .admit = admit};
    status = status == BAE_OK ? build(made, setting, call, until) : status;
    shape_release(solid);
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
        if (plan->closure) {
            plan->closure->kind->destroy(plan->closure);
        }
        part_layout_release(&plan->layout);
        shape_release(plan->body);
        memory_free(plan);
    }
}

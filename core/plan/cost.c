#include "plan/cost.h"

#include "base/error.h"
#include "base/limits.h"
#include "plan/footprint.h"

/* Sampling long formulas can outweigh the solve. An f that is derived from `exact` is about ten times as long. */
static double sampling_seconds(const bae_problem *problem, const placement *place) {
    const double exact = problem->exact.tape ? (double)expr_length(problem->exact.tape) : 0;
    const double source = problem->source.tape ? (double)expr_length(problem->source.tape) : 10 * exact;
    const lattice window = placement_window(place, place->h);
    return 1e-9 * (source + exact) * (double)lattice_count(&window);
}

static bae_status estimate_on(const shape *solid, const bae_problem *problem, size_t limit, task *call,
                              bae_estimate *estimate) {
    settings choice = problem_settings(problem);
    choice.n = problem->accuracy > 0 ? LIMIT_ACCURACY_RESOLUTION : choice.n;
    placement place;
    TRY(task_stage(call, "geometry", 0));
    TRY(placement_find(solid, &choice, call, &place));
    bae_status status = footprint_estimate(solid, &place, &choice, limit, call, estimate);
    estimate->seconds += sampling_seconds(problem, &place);
    estimate->seconds *= choice.steps > 0 ? choice.steps : 1;
    /* The search for N stops at the limit, so it may take all there is. */
    if (status == BAE_TOO_LARGE && problem->accuracy > 0) {
        *estimate = (bae_estimate){limit, 60.0 * (choice.steps > 0 ? choice.steps : 1)};
        return BAE_OK;
    }
    return status;
}

bae_status cost_estimate(const bae_problem *problem, size_t memory_limit, task *call, bae_estimate *estimate) {
    shape *solid = NULL;
    bae_status status = problem_domain(problem, &solid);
    status = status == BAE_OK ? estimate_on(solid, problem, memory_limit, call, estimate) : status;
    shape_release(solid);
    return status;
}

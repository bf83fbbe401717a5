/* A problem's shape as triangles, before anything is solved. */
#include "base/error.h"
#include "base/memory.h"
#include "field/crossings.h"
#include "field/triangles.h"
#include "problem/problem.h"
#include "problem/window.h"

static bae_status trace_shape(const bae_problem *problem, int most_n, task *call, bae_surface *made) {
    settings choice = problem_settings(problem);
    choice.n = choice.n < most_n || most_n < 1 ? choice.n : most_n;
    choice.exterior = false;
    placement place;
    TRY(task_stage(call, "geometry", 1));
    TRY(placement_find(problem->solid, &choice, call, &place));
    lattice window = placement_window(&place, place.h);
    return crossings_trace_surface(problem->solid, &window, call, made);
}

bae_status bae_problem_surface(const bae_problem *problem, int most_n, const bae_monitor *monitor, bae_surface **made,
                               bae_error *error) {
    *made = NULL;
    TRY(bae_problem_check(problem, error));
    task call;
    task_start(&call, monitor, error);
    *made = ZEROED(bae_surface, 1);
    bae_status status = *made ? trace_shape(problem, most_n, &call, *made) : BAE_OUT_OF_MEMORY;
    if (status != BAE_OK) {
        bae_surface_destroy(*made);
        *made = NULL;
    }
    return error_finish(error, status);
}

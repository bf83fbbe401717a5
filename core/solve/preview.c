/* A problem's shape as triangles, before anything is solved. */
#include "base/error.h"
#include "base/memory.h"
#include "field/triangles.h"
#include "problem/problem.h"
#include "problem/window.h"
#include "surface/surface.h"

static bae_status trace_shape(const bae_problem *problem, int most_n, task *call, domain *region, surface *skin) {
    settings choice = problem_settings(problem);
    choice.n = choice.n < most_n || most_n < 1 ? choice.n : most_n;
    choice.exterior = false;
    placement place;
    TRY(task_stage(call, "geometry", 1));
    TRY(placement_find(problem->solid, &choice, call, &place));
    lattice window = placement_window(&place, place.h);
    TRY(shape_trace(problem->solid, &window, call, region));
    return surface_build(problem->solid, region, true, call, skin);
}

bae_status bae_problem_surface(const bae_problem *problem, int most_n, const bae_monitor *monitor, bae_surface **made,
                               bae_error *error) {
    *made = NULL;
    TRY(bae_problem_check(problem, error));
    task call;
    task_start(&call, monitor, error);
    domain region = {0};
    surface skin = {0};
    bae_status status = trace_shape(problem, most_n, &call, &region, &skin);
    *made = status == BAE_OK ? ALLOCATE(bae_surface, 1) : NULL;
    if (*made) {
        **made = (bae_surface){.grid = region.grid, .quad_count = region.cut_count, .mesh = skin.mesh};
        skin.mesh = (dual_mesh){0};
    }
    surface_release(&skin);
    domain_release(&region);
    return error_finish(error, status == BAE_OK && !*made ? BAE_OUT_OF_MEMORY : status);
}

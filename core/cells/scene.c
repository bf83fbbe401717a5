#include "cells/scene.h"

#include <float.h>

#include "base/error.h"
#include "cells/compile.h"
#include "geometry/box.h"
#include "problem/parts.h"

/* Rounding to single precision, as in a binary STL file, may part two faces by a few units of its last place. */
static double tolerance_of_mesh(const bae_mesh *mesh, double h) {
    const double units = 2, most = 1e-4;
    return fmin(units * FLT_EPSILON * box_reach(mesh->header->bounds) / h, most);
}

static bae_status compile_all(compiler *work, const bae_problem *problem, task *call, scene *made) {
    const logic_ref solid = made->mesh ? compile_mesh(work) : compile_negative(work, problem->geometry.tape);
    const logic_ref filling = LOGIC_LABEL(1);
    const logic_ref materials = made->is_exterior ? compile_choice(work, solid, LOGIC_FALSE, filling)
                                                  : compile_choice(work, solid, filling, LOGIC_FALSE);
    TRY(compiler_finish(work, materials, "geometry", &made->store, &made->materials, call->error));
    logic_ref parts = LOGIC_LABEL(problem->part_count);
    for (size_t part = problem->part_count; part-- > 0;) {
        const expr *where = problem->parts[part].terms[BAE_PART_WHERE].tape;
        parts = compile_choice(work, where ? compile_condition(work, where) : LOGIC_TRUE, LOGIC_LABEL(part), parts);
    }
    return compiler_finish(work, parts, "boundaries", &made->store, &made->parts, call->error);
}

bae_status scene_build(const bae_problem *problem, const lattice *grid, task *call, scene *made) {
    *made = (scene){.is_exterior = problem->choice.exterior, .mesh = mesh_of(problem->solid)};
    made->mesh_tolerance = made->mesh ? tolerance_of_mesh(made->mesh, grid->h) : 0;
    atom_pool_begin(&made->pool, grid);
    /* A face that rounding has tilted out of a grid plane would leave slivers on both sides of it. */
    TRY(made->mesh ? mesh_snap(made->mesh, grid, made->mesh_tolerance * grid->h, &made->snapped) : BAE_OK);
    made->mesh = made->snapped ? made->snapped : made->mesh;
    compiler work;
    bae_status status = compiler_begin(&work, &made->pool, 0);
    status = status == BAE_OK ? compile_all(&work, problem, call, made) : status;
    compiler_release(&work);
    return status == BAE_OK ? atom_pool_choose_spacings(&made->pool, NULL, call) : status;
}

void scene_release(scene *stage) {
    atom_pool_release(&stage->pool);
    arena_release(&stage->store);
    bae_mesh_destroy(stage->snapped);
}

#include "boundary/ownership.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/triple.h"
#include "field/sample.h"

/* A Fibonacci lattice samples a piece of surface: no two of its points share a row or a column. */
enum { BATCH = 256, SAMPLES = 55, SAMPLE_STRIDE = 34 };

typedef struct {
    const bae_problem *problem;
    const surface *skin;
    task *call;
    expr_evaluator **where;
    uint16_t *owners;      /* of each cut */
    uint16_t (*around)[2]; /* the first and last of the parts that meet at each smooth vertex */
    double position[3][BATCH], normal[3][BATCH], holds[BATCH];
} claiming;

/*
 * A crossing is exact only to rounding, so `z >= 0.5` on the face z = 0.5 would hold at random. On a face at a round
 * coordinate the point takes that coordinate. Any other moves out of the domain by a few units of rounding.
 */
static void settle(double point[3], const double normal[3], double extent) {
    const double reach = fabs(point[0]) + fabs(point[1]) + fabs(point[2]) + extent, blur = 8 * DBL_EPSILON * reach;
    for (int axis = 0; axis < 3; axis++) {
        if (fabs(normal[axis]) == 1) {
            int digits = 12 - (int)ceil(log10(reach));
            double power = pow(10, abs(digits));
            double rounded = digits > 0 ? round(point[axis] * power) / power : round(point[axis] / power) * power;
            if (fabs(rounded - point[axis]) <= blur) {
                point[axis] = rounded;
                return;
            }
        }
    }
    triple_add(point, blur, normal);
}

static void put_point(claiming *work, size_t slot, double point[3], const double normal[3]) {
    const lattice *grid = &work->skin->region->grid;
    settle(point, normal, grid->h * lattice_longest_side(grid));
    for (int axis = 0; axis < 3; axis++) {
        work->position[axis][slot] = point[axis];
        work->normal[axis][slot] = normal[axis];
    }
}

static bae_status refuse_where(const claiming *work, size_t part, size_t slot) {
    const double point[3] = {work->position[0][slot], work->position[1][slot], work->position[2][slot]};
    return problem_refuse_where(part, work->holds[slot], point, work->call->error);
}

/* The parts of the batch's points. Off the crossings, a `where` with no clear answer does not hold. */
static bae_status classify(claiming *work, size_t count, bool at_crossings, uint16_t *parts) {
    const size_t part_count = problem_part_count(work->problem);
    const expr_points points = {count,
                                {work->position[0], work->position[1], work->position[2]},
                                {work->normal[0], work->normal[1], work->normal[2]},
                                0};
    for (size_t slot = 0; slot < count; slot++) {
        parts[slot] = (uint16_t)part_count;
    }
    for (size_t part = 0; part < part_count; part++) {
        if (work->where[part]) {
            expr_evaluate_points(work->where[part], &points, work->holds);
        }
        for (size_t slot = 0; slot < count; slot++) {
            double holds = work->where[part] ? work->holds[slot] : 1;
            bool is_clear = isfinite(holds) && holds == floor(holds);
            if (parts[slot] == part_count && !is_clear && at_crossings) {
                return refuse_where(work, part, slot);
            }
            parts[slot] = parts[slot] == part_count && is_clear && holds != 0 ? (uint16_t)part : parts[slot];
        }
    }
    return task_progress(work->call, 0);
}

static bae_status find_owners(claiming *work) {
    const domain *region = work->skin->region;
    for (size_t first = 0; first < region->cut_count; first += BATCH) {
        size_t count = region->cut_count - first < BATCH ? region->cut_count - first : BATCH;
        for (size_t slot = 0; slot < count; slot++) {
            double point[3], normal[3];
            triple_gather(work->skin->normals, first + slot, normal);
            cut_position(&region->grid, &region->cuts[first + slot], point);
            put_point(work, slot, point, normal);
        }
        TRY(classify(work, count, true, work->owners + first));
    }
    return BAE_OK;
}

/* Parts that meet at a sharp edge need no shares: the mesh already parts their areas there. */
static void find_borders(const claiming *work) {
    const dual_mesh *mesh = &work->skin->mesh;
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        work->around[vertex][0] = UINT16_MAX;
    }
    for (size_t at = 0; mesh->quads && at < work->skin->region->cut_count; at++) {
        for (int slot = 0; slot < 4; slot++) {
            uint16_t *around = work->around[mesh->quads[at][slot]], owner = work->owners[at];
            if (!mesh->vertices[mesh->quads[at][slot]].is_sharp) {
                around[0] = owner < around[0] ? owner : around[0];
                around[1] = owner > around[1] ? owner : around[1];
            }
        }
    }
}

/* Appends a claim, with no area yet, for each other part around a cut. Gives how many the cut then has. */
static size_t add_neighbours(const claiming *work, claim *own) {
    size_t count = 1;
    for (int at = 0; work->skin->mesh.quads && at < 8; at++) {
        const uint16_t *around = work->around[work->skin->mesh.quads[own->cut][at / 2]];
        bool is_new = around[0] < around[1];
        for (size_t other = 0; other < count; other++) {
            is_new = is_new && own[other].part != around[at % 2];
        }
        if (is_new) {
            own[count++] = (claim){own->cut, around[at % 2], false, true, 0};
        }
    }
    return count;
}

static bae_status divide_area(claiming *work, claim *own, size_t count) {
    const lattice *grid = &work->skin->region->grid;
    double corners[4][3];
    surface_corners(work->skin, own->cut, corners);
    for (size_t slot = 0; slot < SAMPLES; slot++) {
        double a = ((double)slot + 0.5) / SAMPLES, b = ((double)(slot * SAMPLE_STRIDE % SAMPLES) + 0.5) / SAMPLES;
        double place[3], point[3], normal[3];
        for (int axis = 0; axis < 3; axis++) {
            place[axis] = (1 - b) * ((1 - a) * corners[0][axis] + a * corners[1][axis]) +
                          b * ((1 - a) * corners[3][axis] + a * corners[2][axis]);
            point[axis] = lattice_coordinate(grid, axis, 0) + place[axis] * grid->h;
        }
        surface_normal_near(work->skin, own->cut, place, normal);
        put_point(work, slot, point, normal);
    }
    uint16_t parts[SAMPLES];
    TRY(classify(work, SAMPLES, false, parts));
    for (size_t other = 1; other < count; other++) {
        int hits = 0;
        for (size_t slot = 0; slot < SAMPLES; slot++) {
            hits += parts[slot] == own[other].part;
        }
        own[other].fraction = (double)hits / SAMPLES;
        own->fraction -= own[other].fraction;
    }
    return BAE_OK;
}

static bae_status list_claims(claiming *work, claim **claims, size_t *count) {
    const size_t cuts = work->skin->region->cut_count;
    TRY(find_owners(work));
    find_borders(work);
    for (size_t at = 0, capacity = 0; at < cuts; at++) {
        if (!memory_reserve(claims, &capacity, *count + (cuts - at) + 8, sizeof **claims)) {
            return BAE_OUT_OF_MEMORY;
        }
        claim *own = *claims + *count;
        *own = (claim){(uint32_t)at, work->owners[at], true, false, 1};
        size_t claimants = add_neighbours(work, own);
        own->is_at_border = claimants > 1;
        TRY(claimants > 1 ? divide_area(work, own, claimants) : BAE_OK);
        for (size_t other = 0; other < claimants; other++) {
            (*claims)[*count] = own[other];
            *count += other == 0 || own[other].fraction > 0;
        }
    }
    return BAE_OK;
}

bae_status ownership_find(const bae_problem *problem, const surface *skin, task *call, claim **claims, size_t *count) {
    *claims = NULL;
    *count = 0;
    const size_t parts = problem_part_count(problem);
    claiming work = {.problem = problem,
                     .skin = skin,
                     .call = call,
                     .where = ZEROED(expr_evaluator *, parts),
                     .owners = ZEROED(uint16_t, skin->region->cut_count),
                     .around = memory_zeroed(skin->mesh.vertex_count, sizeof *work.around)};
    bool ready = work.where && work.owners && work.around;
    for (size_t part = 0; ready && part < parts; part++) {
        const expr *where = problem_part(problem, part)->terms[BAE_PART_WHERE].tape;
        work.where[part] = where ? expr_evaluator_create(where) : NULL;
        ready = !where || work.where[part];
    }
    bae_status status = ready ? list_claims(&work, claims, count) : BAE_OUT_OF_MEMORY;
    for (size_t part = 0; work.where && part < parts; part++) {
        expr_evaluator_destroy(work.where[part]);
    }
    memory_free((void *)work.where);
    memory_free(work.owners);
    memory_free(work.around);
    return status;
}

/* A formula's solid on the lattice: tiles are shared among threads and halved until intervals decide or blocks remain.
 */
#include <string.h>

#include "base/error.h"
#include "base/limits.h"
#include "base/memory.h"
#include "geometry/block.h"
#include "geometry/formula.h"
#include "geometry/search.h"

/* A tile is 4 blocks a side, so that one word has a bit for each. */
enum { TILE_BLOCKS = 4, TILE_SIDE = TILE_BLOCKS * BLOCK_SIDE };

/* A corner or an edge of a resolved shape reaches less than this many steps past its nodes. */
enum { STRAY_STEPS = 2 };

typedef struct {
    domain *region;
    task *call;
    int tiles[3];
    size_t tile_count;
    uint64_t *barren; /* for each tile: its undecided blocks that saw no inside node */
    block_tracer *tracers[LIMIT_THREADS];
} tracing;

static node_range range_at(const lattice *grid, const int begin[3], int side) {
    node_range nodes;
    for (int axis = 0; axis < 3; axis++) {
        nodes.begin[axis] = begin[axis];
        nodes.end[axis] = begin[axis] + side < grid->size[axis] ? begin[axis] + side : grid->size[axis];
    }
    return nodes;
}

/* The first node of a block, given its tile and its bit. */
static void block_begin(const tracing *work, size_t tile, int bit, int begin[3]) {
    for (int axis = 0; axis < 3; axis++) {
        begin[axis] = (int)(tile % (size_t)work->tiles[axis]) * TILE_SIDE + bit % TILE_BLOCKS * BLOCK_SIDE;
        tile /= (size_t)work->tiles[axis];
        bit /= TILE_BLOCKS;
    }
}

static int block_bit(const int begin[3]) {
    int bit = 0;
    for (int axis = 2; axis >= 0; axis--) {
        bit = bit * TILE_BLOCKS + begin[axis] % TILE_SIDE / BLOCK_SIDE;
    }
    return bit;
}

static void fill_inside(domain *region, const node_range *nodes) {
    for (int k = nodes->begin[2]; k < nodes->end[2]; k++) {
        for (int j = nodes->begin[1]; j < nodes->end[1]; j++) {
            memset(region->flags + lattice_index(&region->grid, nodes->begin[0], j, k), NODE_INSIDE,
                   (size_t)(nodes->end[0] - nodes->begin[0]));
        }
    }
}

static bae_status trace_cube(block_tracer *tracer, const int begin[3], int side, uint64_t *barren) {
    const lattice *grid = &tracer->region->grid;
    if (begin[0] >= grid->size[0] || begin[1] >= grid->size[1] || begin[2] >= grid->size[2]) {
        return BAE_OK;
    }
    node_range nodes = range_at(grid, begin, side);
    interval box[3];
    node_range_box(grid, &nodes, box);
    expr_range range;
    probe_bound(&tracer->phi, box, &range);
    if (range_is_outside(&range)) {
        return BAE_OK;
    }
    if (range_is_inside(&range)) {
        fill_inside(tracer->region, &nodes);
        return BAE_OK;
    }
    bae_status status = BAE_OK;
    expr_narrow(tracer->phi.evaluator);
    if (side == BLOCK_SIDE) {
        bool is_barren = false;
        status = block_trace(tracer, &nodes, &is_barren);
        *barren |= (uint64_t)is_barren << block_bit(begin);
    }
    for (int child = 0, half = side / 2; half >= BLOCK_SIDE && child < 8 && status == BAE_OK; child++) {
        const int corner[3] = {begin[0] + (child & 1) * half, begin[1] + (child >> 1 & 1) * half,
                               begin[2] + (child >> 2) * half};
        status = trace_cube(tracer, corner, half, barren);
    }
    expr_widen(tracer->phi.evaluator);
    return status;
}

static bae_status trace_tile(void *shared, size_t tile, int thread) {
    tracing *work = shared;
    int begin[3];
    block_begin(work, tile, 0, begin);
    return trace_cube(work->tracers[thread], begin, TILE_SIDE, &work->barren[tile]);
}

static bool is_far_from_nodes(const domain *region, const node_range *nodes) {
    int begin[3], end[3], node[3];
    for (int axis = 0; axis < 3; axis++) {
        begin[axis] = nodes->begin[axis] - STRAY_STEPS;
        end[axis] = nodes->end[axis] + STRAY_STEPS + 1;
    }
    return !domain_find_inside(region, begin, end, node);
}

/* Looks in the undecided blocks that have no inside node near them for a part of the solid that the grid misses. */
static bae_status warn_of_missed_part(const tracing *work, search *hunt) {
    const lattice *grid = &work->region->grid;
    size_t end = hunt->tried + LIMIT_MISSED_PART_BOXES;
    for (size_t tile = 0; tile < work->tile_count && hunt->tried < end; tile++) {
        for (uint64_t left = work->barren[tile]; left && hunt->tried < end; left &= left - 1) {
            int begin[3];
            block_begin(work, tile, __builtin_ctzll(left), begin);
            node_range nodes = range_at(grid, begin, BLOCK_SIDE);
            if (!is_far_from_nodes(work->region, &nodes)) {
                continue;
            }
            interval box[3];
            node_range_box(grid, &nodes, box);
            search_outcome outcome;
            TRY(search_point(hunt, 1, box, LIMIT_GLANCE_BOXES, &outcome));
            if (outcome == SEARCH_FOUND) {
                task_warn(work->call, "part-between-nodes",
                          "A part of the shape at (%.6g, %.6g, %.6g) falls between the nodes, which are %.3g apart, "
                          "and was left out. Raise N to resolve it.",
                          hunt->point[0], hunt->point[1], hunt->point[2], grid->h);
                return BAE_OK;
            }
        }
    }
    return BAE_OK;
}

/* No edge is cut: the solid is missing, lies between the nodes, or, seen from outside, covers them all. */
static bae_status report_no_surface(const tracing *work, search *hunt) {
    const lattice *grid = &work->region->grid;
    bae_error *error = work->call->error;
    if (hunt->phi.negated && !work->region->flags[0]) {
        return error_set(error, BAE_EMPTY_DOMAIN, "geometry",
                         "No node is outside the body. The geometry must be positive around it.");
    }
    hunt->phi.negated = false;
    interval box[3];
    node_range_box(grid, &(node_range){{0}, {grid->size[0], grid->size[1], grid->size[2]}}, box);
    search_outcome outcome;
    TRY(search_point(hunt, 1, box, LIMIT_SEARCH_BOXES, &outcome));
    if (outcome == SEARCH_FOUND) {
        return error_set(error, BAE_UNDER_RESOLVED, "geometry",
                         "The shape, which has a point at (%.6g, %.6g, %.6g), falls between the nodes, which are %.3g "
                         "apart. Raise N, or use a smaller box.",
                         hunt->point[0], hunt->point[1], hunt->point[2], grid->h);
    }
    return error_set(error, BAE_EMPTY_DOMAIN, "geometry",
                     "The geometry is negative at no node, and at no point tried between them. The shape is where it "
                     "is negative, and must have some thickness.");
}

static bae_status check_defined(const tracing *work) {
    block_tracer *first = work->tracers[0];
    for (int thread = 1; thread < work->call->threads; thread++) {
        if (work->tracers[thread]->has_undefined) {
            block_note_undefined(first, work->tracers[thread]->undefined);
        }
    }
    if (!first->has_undefined) {
        return BAE_OK;
    }
    return error_set(work->call->error, BAE_NOT_FINITE, "geometry",
                     "The geometry is not a number at (%.6g, %.6g, %.6g), next to the domain. It must be defined on "
                     "both sides of the surface: guard roots, logarithms and quotients, as in sqrt(max(0, ...)).",
                     first->undefined[0], first->undefined[1], first->undefined[2]);
}

static bae_status check_and_assemble(const tracing *work, bool exterior, cut_list *lists) {
    size_t cut_count = 0;
    for (int thread = 0; thread < work->call->threads; thread++) {
        cut_count += lists[thread].count;
    }
    if (!exterior) {
        TRY(domain_check_rim(work->region, work->call->error));
    }
    TRY(check_defined(work));
    search hunt = {.phi = work->tracers[0]->phi, .call = work->call};
    bae_status status = cut_count == 0 ? report_no_surface(work, &hunt) : warn_of_missed_part(work, &hunt);
    search_release(&hunt);
    TRY(status);
    return domain_assemble(work->region, lists, work->call->threads, !exterior, work->call);
}

static bae_status prepare(tracing *work, const expr *phi, bool exterior) {
    domain *region = work->region;
    for (int axis = 0; axis < 3; axis++) {
        work->tiles[axis] = (region->grid.size[axis] + TILE_SIDE - 1) / TILE_SIDE;
        work->tile_count *= (size_t)work->tiles[axis];
    }
    region->flags = ZEROED(uint8_t, lattice_count(&region->grid));
    work->barren = ZEROED(uint64_t, work->tile_count);
    if (!region->flags || !work->barren) {
        return BAE_OUT_OF_MEMORY;
    }
    for (int thread = 0; thread < work->call->threads; thread++) {
        block_tracer *tracer = work->tracers[thread] = ZEROED(block_tracer, 1);
        if (!tracer) {
            return BAE_OUT_OF_MEMORY;
        }
        tracer->region = region;
        tracer->phi = (probe){expr_evaluator_create(phi), exterior};
        if (!tracer->phi.evaluator) {
            return BAE_OUT_OF_MEMORY;
        }
    }
    return BAE_OK;
}

bae_status formula_trace(const shape *solid, bool exterior, const lattice *window, task *call, domain *region) {
    region->grid = *window;
    tracing work = {.region = region, .call = call, .tile_count = 1};
    bae_status status = prepare(&work, formula_of(solid), exterior);
    if (status == BAE_OK) {
        status = task_for(call, work.tile_count, trace_tile, &work);
    }
    cut_list lists[LIMIT_THREADS] = {0};
    for (int thread = 0; thread < call->threads && work.tracers[thread]; thread++) {
        lists[thread] = work.tracers[thread]->found;
    }
    if (status == BAE_OK) {
        status = check_and_assemble(&work, exterior, lists);
    }
    for (int thread = 0; thread < call->threads && work.tracers[thread]; thread++) {
        memory_free(lists[thread].cuts);
        expr_evaluator_destroy(work.tracers[thread]->phi.evaluator);
        memory_free(work.tracers[thread]);
    }
    memory_free(work.barren);
    return status;
}

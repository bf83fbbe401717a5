/*
 * The paper's formulations. They see only the signs at nodes: γ₋ is the ghost nodes, which are outside with an
 * inside neighbour, and each has one row Φ, which interpolates u linearly to the crossing nearest to it.
 */
#include "layers/rows.h"

#include "base/error.h"
#include "base/memory.h"

#define GRAZING 0.01

typedef struct {
    const domain *region;
    const cut_lookup *lookup;
    layer_kind kind;
    double s;
    boundary_system *system;
} layers;

static void step_from(const int16_t at[3], int direction, int to[3]) {
    for (int axis = 0; axis < 3; axis++) {
        to[axis] = at[axis] + (axis == direction_axis(direction) ? direction_sign(direction) : 0);
    }
}

static bool is_inside(const domain *region, const int node[3]) {
    return region->flags[lattice_index(&region->grid, node[0], node[1], node[2])] & NODE_INSIDE;
}

static uint32_t key_of(const layers *work, const int node[3]) {
    return node_set_key(&work->system->unknowns, node[0], node[1], node[2]);
}

static size_t nearest_cut(const cut_lookup *lookup, grid_node ghost) {
    const domain *region = lookup->region;
    size_t nearest = 0;
    double theta = 0;
    /* Of crossings that are equally near, the first of the cuts +x, +y, +z, −x, −y, −z is taken. */
    static const int towards_inside[DIRECTIONS] = {1, 3, 5, 0, 2, 4};
    for (int d = 0; d < DIRECTIONS; d++) {
        int neighbour[3];
        step_from(ghost.at, towards_inside[d], neighbour);
        if (is_inside(region, neighbour)) {
            size_t at = node_cuts_index(cut_lookup_node(lookup, neighbour), direction_opposite(towards_inside[d]));
            if (region->cuts[at].theta > theta) {
                theta = region->cuts[at].theta;
                nearest = at;
            }
        }
    }
    return nearest;
}

/* Of the cuts from the same inside node that carry a ghost's row, the one whose crossing is furthest out. */
static const cut *leading_cut(const cut_lookup *lookup, const cut *edge) {
    const domain *region = lookup->region;
    const cut *leader = NULL, *end = region->cuts + region->cut_count;
    const cut *other = region->cuts + cut_lookup_from(lookup, edge->node[0], edge->node[1], edge->node[2]);
    for (; other < end && cuts_share_node(other, edge); other++) {
        int far[3];
        step_from(other->node, other->direction, far);
        grid_node ghost = {{(int16_t)far[0], (int16_t)far[1], (int16_t)far[2]}};
        if (!is_inside(region, far) && region->cuts + nearest_cut(lookup, ghost) == other &&
            (!leader || other->theta > leader->theta)) {
            leader = other;
        }
    }
    return leader ? leader : edge;
}

/*
 * Φ is (1 − θ) u(inside node) + θ u(ghost) = g. In the direct formulation q is u itself on γ, and an inside node has
 * the row q = u, which is v₊ − P v = 0. Gives the row's entry of D.
 */
static double add_row(const layers *work, grid_node node, sparse_chunk *rows, sparse_chunk *data) {
    const domain *region = work->region;
    const node_set *unknowns = &work->system->unknowns;
    if (is_inside(region, (int[]){node.at[0], node.at[1], node.at[2]})) {
        sparse_add(rows, node_set_key_of(unknowns, node.at), -1);
        return 1;
    }
    const cut *edge = &region->cuts[nearest_cut(work->lookup, node)];
    const cut *leader = edge->theta < GRAZING ? leading_cut(work->lookup, edge) : edge;
    /* Where the surface grazes a node, its ghosts' rows are all but equal. Their difference keeps what is new. */
    bool is_difference = leader != edge && leader->theta < GRAZING;
    double scale = is_difference ? 1 / leader->theta : 1, own = scale * edge->theta;
    sparse_add(data, (uint32_t)(edge - region->cuts), scale);
    sparse_add(rows, node_set_key_of(unknowns, edge->node), 1 - own);
    if (is_difference) {
        int far[3];
        step_from(leader->node, leader->direction, far);
        sparse_add(rows, key_of(work, far), -1);
        sparse_add(data, (uint32_t)(leader - region->cuts), -scale);
    }
    if (work->kind != LAYER_DIRECT) {
        sparse_add(rows, node_set_key_of(unknowns, node.at), own);
    }
    return own;
}

/*
 * D(m,n) = Σ G(m − n) − G(m − k) over the neighbours k of n that are neither inside nor ghosts. That alone is
 * singular: the sum may be empty, and dipoles carry no flux out of a cavity. So an empty sum becomes a monopole,
 * and every column gains η times one. Any such sources outside the domain give the same discrete solution.
 */
static void add_dipoles(const layers *work, grid_node ghost, sparse_chunk *spread) {
    double eta = 4.0 / lattice_longest_side(&work->region->grid);
    int dipoles = 0;
    for (int d = 0; d < DIRECTIONS; d++) {
        int neighbour[3];
        step_from(ghost.at, d, neighbour);
        if (!is_inside(work->region, neighbour) && !node_set_has(&work->system->unknowns, key_of(work, neighbour))) {
            sparse_add(spread, key_of(work, neighbour), -1);
            dipoles++;
        }
    }
    sparse_add(spread, node_set_key_of(&work->system->unknowns, ghost.at), (dipoles > 0 ? dipoles : 1) + eta);
}

/* A column of χ L, where χ keeps the nodes outside the domain. */
static void add_outer_stencil(const layers *work, grid_node node, double scale, sparse_chunk *spread) {
    int neighbour[3] = {node.at[0], node.at[1], node.at[2]};
    if (!is_inside(work->region, neighbour)) {
        sparse_add(spread, key_of(work, neighbour), (6 + work->s) * scale);
    }
    for (int d = 0; d < DIRECTIONS; d++) {
        step_from(node.at, d, neighbour);
        if (!is_inside(work->region, neighbour)) {
            sparse_add(spread, key_of(work, neighbour), -scale);
        }
    }
}

static bae_status build_chunk(void *shared, size_t index, int thread) {
    (void)thread;
    const layers *work = shared;
    boundary_system *system = work->system;
    sparse_chunk *rows = &system->rows.chunks[index], *data = &system->data.chunks[index];
    sparse_chunk *spread = work->kind != LAYER_SINGLE ? &system->spread.chunks[index] : NULL;
    /* The direct formulation's unknowns are scaled to the size of sources, like all others. */
    const double scale = 6 / (6 + work->s);
    for (size_t i = index * SPARSE_CHUNK_ROWS; i < sparse_chunk_end(&system->rows, index); i++) {
        if (!sparse_make_room(rows, 3) || !sparse_make_room(data, 2) ||
            (spread && !sparse_make_room(spread, DIRECTIONS + 1))) {
            return BAE_OUT_OF_MEMORY;
        }
        double diagonal = add_row(work, system->unknowns.nodes[i], rows, data);
        sparse_end_row(rows);
        sparse_end_row(data);
        if (spread && work->kind == LAYER_DIRECT) {
            system->diagonal[i] = diagonal * scale;
            add_outer_stencil(work, system->unknowns.nodes[i], scale, spread);
            sparse_end_row(spread);
        } else if (spread) {
            add_dipoles(work, system->unknowns.nodes[i], spread);
            sparse_end_row(spread);
        }
    }
    return BAE_OK;
}

static bool find_unknowns(const layers *work) {
    const domain *region = work->region;
    node_set *unknowns = &work->system->unknowns;
    if (!node_set_begin(unknowns, region->grid.size)) {
        return false;
    }
    for (const cut *edge = region->cuts; edge < region->cuts + region->cut_count; edge++) {
        int far[3];
        step_from(edge->node, edge->direction, far);
        if (!is_inside(region, far)) {
            node_set_mark(unknowns, key_of(work, far));
            if (work->kind == LAYER_DIRECT) {
                node_set_mark(unknowns, node_set_key_of(unknowns, edge->node));
            }
        }
    }
    return node_set_finish(unknowns);
}

bae_status layers_build(const cut_lookup *lookup, layer_kind kind, double s, task *call, boundary_system *system) {
    const domain *region = lookup->region;
    *system = (boundary_system){.reach = 2};
    layers work = {region, lookup, kind, s, system};
    if (!find_unknowns(&work)) {
        return BAE_OUT_OF_MEMORY;
    }
    size_t n = system->unknowns.count;
    system->diagonal = kind == LAYER_DIRECT ? ALLOCATE(double, n) : NULL;
    if ((kind == LAYER_DIRECT && !system->diagonal) || !sparse_begin(&system->rows, n) ||
        !sparse_begin(&system->data, n) || (kind != LAYER_SINGLE && !sparse_begin(&system->spread, n))) {
        return BAE_OUT_OF_MEMORY;
    }
    TRY(task_for(call, system->rows.chunk_count, build_chunk, &work));
    if (kind != LAYER_SINGLE) {
        TRY(boundary_number_columns(&system->spread, region->grid.size, call, &system->spread_to));
    }
    return boundary_number_columns(&system->rows, region->grid.size, call, &system->targets);
}

/*
 * The paper's formulations. They see only the signs at nodes: γ₋ is the ghost nodes, which are outside with an
 * inside neighbour, and each has one row Φ, which interpolates u linearly to the crossing nearest to it.
 */
#include "base/error.h"
#include "base/memory.h"
#include "boundary/line.h"
#include "boundary/system.h"

typedef struct {
    const domain *region;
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

/* (1 − θ) u(inside node) + θ u(ghost) = g */
static void add_hat_row(const layers *work, grid_node ghost, sparse_chunk *rows, sparse_chunk *data) {
    const domain *region = work->region;
    size_t nearest = 0;
    double theta = 0;
    /* Of crossings that are equally near, the first of the cuts +x, +y, +z, −x, −y, −z is taken. */
    static const int towards_inside[DIRECTIONS] = {1, 3, 5, 0, 2, 4};
    for (int d = 0; d < DIRECTIONS; d++) {
        int neighbour[3];
        step_from(ghost.at, towards_inside[d], neighbour);
        if (is_inside(region, neighbour)) {
            size_t at = cut_search(region, neighbour, direction_opposite(towards_inside[d]));
            if (region->cuts[at].theta > theta) {
                theta = region->cuts[at].theta;
                nearest = at;
            }
        }
    }
    sparse_add(rows, node_set_key_of(&work->system->unknowns, region->cuts[nearest].node), 1 - theta);
    sparse_add(rows, node_set_key_of(&work->system->unknowns, ghost.at), theta);
    sparse_add(data, (uint32_t)nearest, 1);
}

/*
 * D(m,n) = Σ G(m − n) − G(m − k) over the neighbours k of n that are neither inside nor ghosts. That alone is
 * singular: the sum may be empty, and dipoles carry no flux out of a cavity. So an empty sum becomes a monopole,
 * and every column gains η times one. Any such sources outside the domain give the same discrete solution.
 */
static void add_dipoles(const layers *work, grid_node ghost, sparse_chunk *spread) {
    const int *size = work->region->grid.size;
    int longest = size[0] > size[1] ? size[0] : size[1];
    double eta = 4.0 / (longest > size[2] ? longest : size[2]);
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

static bae_status build_chunk(void *shared, size_t index, int thread) {
    (void)thread;
    const layers *work = shared;
    boundary_system *system = work->system;
    sparse_chunk *rows = &system->rows.chunks[index], *data = &system->data.chunks[index];
    sparse_chunk *spread = &system->spread.chunks[index];
    for (size_t i = index * SPARSE_CHUNK_ROWS; i < sparse_chunk_end(&system->rows, index); i++) {
        if (!sparse_make_room(rows, 2) || !sparse_make_room(data, 1) || !sparse_make_room(spread, DIRECTIONS + 1)) {
            return BAE_OUT_OF_MEMORY;
        }
        add_hat_row(work, system->unknowns.nodes[i], rows, data);
        add_dipoles(work, system->unknowns.nodes[i], spread);
        sparse_end_row(rows);
        sparse_end_row(data);
        sparse_end_row(spread);
    }
    return BAE_OK;
}

bae_status double_layer_build(const domain *region, task *call, boundary_system *system) {
    *system = (boundary_system){.reach = 1};
    layers work = {region, system};
    node_set *unknowns = &system->unknowns;
    if (!node_set_begin(unknowns, region->grid.size)) {
        return BAE_OUT_OF_MEMORY;
    }
    for (size_t at = 0; at < region->cut_count; at++) {
        int far[3];
        step_from(region->cuts[at].node, region->cuts[at].direction, far);
        if (!is_inside(region, far)) {
            node_set_mark(unknowns, key_of(&work, far));
        }
    }
    if (!node_set_finish(unknowns) || !sparse_begin(&system->rows, unknowns->count) ||
        !sparse_begin(&system->data, unknowns->count) || !sparse_begin(&system->spread, unknowns->count)) {
        return BAE_OUT_OF_MEMORY;
    }
    TRY(task_for(call, system->rows.chunk_count, build_chunk, &work));
    TRY(boundary_number_columns(&system->spread, region->grid.size, call, &system->spread_to));
    return boundary_number_columns(&system->rows, region->grid.size, call, &system->targets);
}

/*
 * The cut-edge closure. An inside node with cut edges keeps its 7-point equation, but across each of those edges
 * it sees a ghost value of that edge's own, ghost = W u + V g, in place of the lattice's u(far node). The lattice
 * has L u = load + q there, so the equation becomes
 *
 *     q + Σ over its cuts (u(far node) − W u) = Σ V g.
 */
#include <math.h>

#include "base/error.h"
#include "base/memory.h"
#include "boundary/line.h"
#include "boundary/system.h"

typedef struct {
    const domain *region;
    double s;
    int order;
    boundary_system *system;
} closure;

/* Adds one cut's terms to the open rows, but gives the weight of the row's own node instead of adding it. */
static double add_line(const closure *c, size_t cut_index, uint32_t own, sparse_chunk *rows, sparse_chunk *data) {
    int direction = c->region->cuts[cut_index].direction;
    int step = direction_sign(direction) * node_set_stride(&c->system->unknowns, direction_axis(direction));
    line_stencil line;
    double weights[LINE_MAX_DEGREE + 1] = {0};
    line_stencil_find(c->region, cut_index, c->order, &line);
    line_stencil_weights(&line, 1, weights);
    sparse_add(rows, own + (uint32_t)step, 1);
    for (int k = 1; k < line.nodes; k++) {
        sparse_add(rows, own - (uint32_t)(k * step), -weights[1 + k]);
    }
    sparse_add(data, (uint32_t)cut_index, weights[0]);
    if (line.count == line.nodes + 2) {
        sparse_add(data, (uint32_t)line.far_cut, weights[line.count - 1]);
    }
    return -weights[1];
}

static bae_status build_chunk(void *shared, size_t index, int thread) {
    (void)thread;
    const closure *c = shared;
    const domain *region = c->region;
    boundary_system *system = c->system;
    sparse_chunk *rows = &system->rows.chunks[index], *data = &system->data.chunks[index];
    size_t first = index * SPARSE_CHUNK_ROWS, end = sparse_chunk_end(&system->rows, index);
    const int16_t *start = system->unknowns.nodes[first].at, *last = system->unknowns.nodes[end - 1].at;
    size_t next = cut_search(region, (int[]){start[0], start[1], start[2]}, 0);
    size_t cuts = cut_search(region, (int[]){last[0], last[1], last[2]}, DIRECTIONS) - next;
    if (!sparse_make_room(rows, end - first + cuts * (size_t)c->order) || !sparse_make_room(data, 2 * cuts)) {
        return BAE_OUT_OF_MEMORY;
    }
    for (size_t i = first; i < end; i++) {
        uint32_t own = node_set_key_of(&system->unknowns, system->unknowns.nodes[i].at);
        double centre = 0;
        for (; next < region->cut_count && node_set_key_of(&system->unknowns, region->cuts[next].node) == own; next++) {
            centre += add_line(c, next, own, rows, data);
        }
        sparse_add(rows, own, centre);
        /* Scaled by the largest entry of the whole 7-point row, a residual is in the units of u. */
        double largest = fabs(6 + c->s + centre);
        for (size_t at = rows->start[rows->rows]; at < rows->used; at++) {
            largest = fabs(rows->values[at]) > largest ? fabs(rows->values[at]) : largest;
        }
        system->diagonal[i] = 1 / largest;
        sparse_scale_open_row(rows, 1 / largest);
        sparse_scale_open_row(data, 1 / largest);
        sparse_end_row(rows);
        sparse_end_row(data);
    }
    return BAE_OK;
}

bae_status cut_edge_build(const domain *region, double s, int order, task *call, boundary_system *system) {
    *system = (boundary_system){.reach = order - 1};
    node_set *unknowns = &system->unknowns;
    if (!node_set_begin(unknowns, region->grid.size)) {
        return BAE_OUT_OF_MEMORY;
    }
    for (size_t at = 0; at < region->cut_count; at++) {
        node_set_mark(unknowns, node_set_key_of(unknowns, region->cuts[at].node));
    }
    if (!node_set_finish(unknowns)) {
        return BAE_OUT_OF_MEMORY;
    }
    system->diagonal = ALLOCATE(double, unknowns->count);
    if (!system->diagonal || !sparse_begin(&system->rows, unknowns->count) ||
        !sparse_begin(&system->data, unknowns->count)) {
        return BAE_OUT_OF_MEMORY;
    }
    closure c = {region, s, order, system};
    TRY(task_for(call, system->rows.chunk_count, build_chunk, &c));
    return boundary_number_columns(&system->rows, region->grid.size, call, &system->targets);
}

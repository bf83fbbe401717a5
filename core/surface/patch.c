#include "surface/patch.h"

#include <math.h>
#include <string.h>

#include "base/triple.h"

/* For each direction, the nodes of a row whose edge is whole. */
typedef struct {
    uint32_t open[DIRECTIONS];
} row_edges;

typedef struct {
    const cut_lookup *lookup;
    const double *centre;
    double squared_radius;
    int low[3], high[3]; /* offsets that stay on the grid and in reach */
    patch *found;
} gathering;

static row_edges read_edges(const gathering *work, int j, int k) {
    const int *anchor = work->found->anchor;
    const domain *region = work->lookup->region;
    row_edges edges;
    memset(&edges, 0xFF, sizeof edges);
    size_t end = work->lookup->line_first[lattice_line(&region->grid, anchor[1] + j, anchor[2] + k) + 1];
    size_t at = cut_lookup_from(work->lookup, anchor[0] - PATCH_REACH, anchor[1] + j, anchor[2] + k);
    for (; at < end && region->cuts[at].node[0] <= anchor[0] + PATCH_REACH; at++) {
        edges.open[region->cuts[at].direction] &= ~(1U << (region->cuts[at].node[0] - anchor[0] + PATCH_REACH));
    }
    return edges;
}

/* The row through the anchor always holds the anchor. */
static uint32_t ball_row(const gathering *work, int j, int k) {
    const double *centre = work->centre;
    double left = work->squared_radius - (j - centre[1]) * (j - centre[1]) - (k - centre[2]) * (k - centre[2]);
    uint32_t row = j == 0 && k == 0 ? 1U << PATCH_REACH : 0;
    if (left < 0) {
        return row;
    }
    /* Shifted to be positive, so that a cast rounds down. */
    enum { SHIFT = 64 };
    int first = (int)(centre[0] - sqrt(left) + SHIFT) + 1 - SHIFT, last = (int)(centre[0] + sqrt(left) + SHIFT) - SHIFT;
    first = first > work->low[0] ? first : work->low[0];
    last = last < work->high[0] ? last : work->high[0];
    return first <= last ? row | ((2U << (last + PATCH_REACH)) - (1U << (first + PATCH_REACH))) : row;
}

static uint32_t spread_along_x(uint32_t members, const row_edges *edges, uint32_t ball) {
    const uint32_t ahead = ~0U << PATCH_REACH, behind = (2U << PATCH_REACH) - 1;
    for (uint32_t before = 0; before != members;) {
        before = members;
        members |= ((members & ahead & edges->open[0]) << 1 | (members & behind & edges->open[1]) >> 1) & ball;
    }
    return members;
}

/* `entering` holds what each row gets from the plane before. Fills what it passes up and down. False if empty. */
static bool gather_plane(const gathering *work, int k, const uint32_t entering[PATCH_SIDE], uint32_t up[PATCH_SIDE],
                         uint32_t down[PATCH_SIDE]) {
    patch *found = work->found;
    const int rows_before = found->row_count;
    uint32_t backwards = 0;
    for (int sign = 1; sign >= -1; sign -= 2) {
        uint32_t carried = backwards;
        for (int j = sign > 0 ? 0 : -1; j >= work->low[1] && j <= work->high[1]; j += sign) {
            uint32_t seeds = carried | entering[j + PATCH_REACH], ball = seeds ? ball_row(work, j, k) : 0;
            carried = up[j + PATCH_REACH] = down[j + PATCH_REACH] = 0;
            if (!(seeds & ball)) {
                continue;
            }
            row_edges edges = read_edges(work, j, k);
            uint32_t members = spread_along_x(seeds & ball, &edges, ball);
            found->rows[found->row_count++] = (patch_row){(int16_t)j, (int16_t)k, members};
            found->node_count += __builtin_popcount(members);
            const uint32_t *open = edges.open;
            found->deep_count +=
                __builtin_popcount(members & open[0] & open[1] & open[2] & open[3] & open[4] & open[5]);
            carried = members & edges.open[sign > 0 ? 2 : 3];
            backwards = j == 0 ? members & edges.open[3] : backwards;
            up[j + PATCH_REACH] = members & edges.open[4];
            down[j + PATCH_REACH] = members & edges.open[5];
        }
    }
    return found->row_count > rows_before;
}

static void gather_ball(const gathering *work) {
    uint32_t start[PATCH_SIDE] = {[PATCH_REACH] = 1U << PATCH_REACH}, up[PATCH_SIDE], down[PATCH_SIDE],
             spare[PATCH_SIDE];
    work->found->node_count = work->found->row_count = work->found->deep_count = 0;
    gather_plane(work, 0, start, up, down);
    for (int k = 1; k <= work->high[2] && gather_plane(work, k, up, up, spare); k++) {
    }
    for (int k = -1; k >= work->low[2] && gather_plane(work, k, down, spare, down); k--) {
    }
}

void patch_gather(const cut_lookup *lookup, const int anchor[3], const double centre[3], double radius, int wanted,
                  patch *found) {
    gathering work = {.lookup = lookup, .centre = centre, .found = found};
    for (int axis = 0; axis < 3; axis++) {
        int room = lookup->region->grid.size[axis] - 1 - anchor[axis];
        found->anchor[axis] = anchor[axis];
        work.low[axis] = anchor[axis] < PATCH_REACH ? -anchor[axis] : -PATCH_REACH;
        work.high[axis] = room < PATCH_REACH ? room : PATCH_REACH;
    }
    found->sighted_count = 0;
    for (;;) {
        work.squared_radius = radius * radius;
        gather_ball(&work);
        if (found->node_count >= 0.85 * wanted || radius >= PATCH_REACH) {
            return;
        }
        radius = fmin(PATCH_REACH, radius * fmin(1.3, cbrt((double)wanted / found->node_count)));
    }
}

/* Whether the node `to` is behind the tangent planes of all cuts of a node, the first of which is `first`. */
static bool sees(const domain *region, const double *const normals[3], size_t first, const int16_t to[3]) {
    const cut *own = &region->cuts[first];
    for (size_t at = first; at < region->cut_count && cuts_share_node(&region->cuts[at], own); at++) {
        double crossing[3], normal[3], gap[3];
        cut_place(&region->cuts[at], crossing);
        triple_gather(normals, at, normal);
        triple_subtract((double[]){to[0], to[1], to[2]}, crossing, gap);
        if (triple_dot(gap, normal) > 0) {
            return false;
        }
    }
    return true;
}

void patch_add_in_sight(const cut_lookup *lookup, const double *const normals[3], patch *found) {
    enum { SIGHT = 4 };
    const domain *region = lookup->region;
    const int *anchor = found->anchor;
    const node_cuts own = cut_lookup_node(lookup, anchor);
    uint32_t members[PATCH_SIDE][PATCH_SIDE] = {{0}};
    for (const patch_row *row = found->rows; row < found->rows + found->row_count; row++) {
        members[row->k + PATCH_REACH][row->j + PATCH_REACH] = row->members;
    }
    found->row_count = 0;
    for (int line = 0; line < PATCH_SIDE * PATCH_SIDE; line++) {
        const int j = line % PATCH_SIDE - PATCH_REACH, k = line / PATCH_SIDE - PATCH_REACH, y = anchor[1] + j,
                  z = anchor[2] + k;
        uint32_t row = members[k + PATCH_REACH][j + PATCH_REACH];
        bool is_near = own.directions && j * j + k * k <= SIGHT * SIGHT && y >= 0 && y < region->grid.size[1] &&
                       z >= 0 && z < region->grid.size[2];
        size_t end = is_near ? cut_lookup_from(lookup, anchor[0] + SIGHT + 1, y, z) : 0;
        for (size_t at = is_near ? cut_lookup_from(lookup, anchor[0] - SIGHT, y, z) : 0; at < end; at++) {
            const cut *edge = &region->cuts[at];
            const int i = edge->node[0] - anchor[0];
            if (cut_is_first_of_node(region, at) && !(row >> (i + PATCH_REACH) & 1) &&
                i * i + j * j + k * k <= SIGHT * SIGHT && found->sighted_count < PATCH_SIGHTED &&
                sees(region, normals, own.first, edge->node) &&
                sees(region, normals, at, region->cuts[own.first].node)) {
                row |= 1U << (i + PATCH_REACH);
                found->sighted[found->sighted_count++] = at;
                found->node_count++;
            }
        }
        if (row) {
            found->rows[found->row_count++] = (patch_row){(int16_t)j, (int16_t)k, row};
        }
    }
}

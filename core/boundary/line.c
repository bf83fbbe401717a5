#include "boundary/line.h"

static uint64_t order_key(int i, int j, int k, int direction) {
    return (uint64_t)k << 48 | (uint64_t)j << 32 | (uint64_t)i << 16 | (uint64_t)direction;
}

size_t cut_search(const domain *region, const int node[3], int direction) {
    uint64_t wanted = order_key(node[0], node[1], node[2], direction);
    size_t low = 0, high = region->cut_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const cut *edge = &region->cuts[middle];
        if (order_key(edge->node[0], edge->node[1], edge->node[2], edge->direction) < wanted) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

void line_stencil_find(const domain *region, size_t cut_index, int degree, line_stencil *line) {
    const cut *edge = &region->cuts[cut_index];
    int node[3] = {edge->node[0], edge->node[1], edge->node[2]}, back = direction_opposite(edge->direction);
    line->count = 1;
    line->nodes = 0;
    line->at[0] = edge->theta;
    for (int k = 0; k < degree; k++) {
        line->at[line->count++] = -k;
        line->nodes++;
        if (k + 1 < degree && region->flags[lattice_index(&region->grid, node[0], node[1], node[2])] & 1 << back) {
            line->far_cut = cut_search(region, node, back);
            double theta = region->cuts[line->far_cut].theta;
            /* Next to another node than the row's own, a crossing would bring huge weights that cancel. */
            if (k == 0 || theta > 0.1) {
                line->at[line->count++] = -k - theta;
            }
            return;
        }
        node[direction_axis(back)] += direction_sign(back);
    }
}

void line_stencil_weights(const line_stencil *line, double x, double weights[LINE_MAX_DEGREE + 1]) {
    for (int a = 0; a < line->count; a++) {
        double above = 1, below = 1;
        for (int b = 0; b < line->count; b++) {
            above *= b == a ? 1 : x - line->at[b];
            below *= b == a ? 1 : line->at[a] - line->at[b];
        }
        weights[a] = above / below;
    }
}

#include "boundary/defect.h"

#include <string.h>

#include "base/memory.h"
#include "lattice/difference.h"
#include "lattice/runs.h"
#include "linalg/vector.h"

typedef struct {
    const domain *region;
    const double *u;
    double *load, *scratch;
    ptrdiff_t stride[3];
} sweep;

/* How many whole edges, up to four, follow one another from a node in one direction. */
static int whole_edges(const sweep *work, const int node[3], int direction) {
    const lattice *grid = &work->region->grid;
    int axis = direction_axis(direction), sign = direction_sign(direction), count = 0;
    int room = sign > 0 ? grid->size[axis] - 1 - node[axis] : node[axis];
    const uint8_t *flag = work->region->flags + lattice_index(grid, node[0], node[1], node[2]);
    for (; count < 4 && count < room && !(*flag & 1 << direction); flag += sign * work->stride[axis]) {
        count++;
    }
    return count;
}

static double nearest_difference(const sweep *work, const int node[3], int axis) {
    int ahead = whole_edges(work, node, 2 * axis), behind = whole_edges(work, node, 2 * axis + 1);
    if (ahead + behind < 4) {
        return 0;
    }
    int at[3] = {node[0], node[1], node[2]};
    at[axis] -= behind < 2 ? behind : ahead < 2 ? 4 - ahead : 2;
    double v[5];
    for (int step = 0; step < 5; step++, at[axis]++) {
        v[step] = work->u[domain_offset(work->region, at[0], at[1], at[2])];
    }
    return fourth_difference(v);
}

/* δ⁴u along y or z for a run, right wherever all five nodes are inside. */
static void difference_across(const sweep *work, const run_cursor *span, int axis, double *out) {
    const domain *region = work->region;
    const vector_table *vector = vectors();
    memset(out, 0, (size_t)(span->end - span->begin) * sizeof *out);
    for (int step = 0; step < 5; step++) {
        int at[3] = {0, span->j, span->k};
        at[axis] += step - 2;
        if (at[axis] < 0 || at[axis] >= region->grid.size[axis]) {
            continue;
        }
        for (run_cursor other = runs_of_line(region, at[1], at[2]); run_next(&other);) {
            int begin = other.begin > span->begin ? other.begin : span->begin;
            int end = other.end < span->end ? other.end : span->end;
            if (begin < end) {
                vector->add_scaled((size_t)(end - begin), FOURTH_STENCIL[step], work->u + run_offset(&other, begin),
                                   out + (begin - span->begin));
            }
        }
    }
}

/* Replaces the differences whose five nodes are not all joined. */
static void mend_near_cuts(const sweep *work, const run_cursor *span, int axis, double *out) {
    const lattice *grid = &work->region->grid;
    const int j = span->j, k = span->k, begin = span->begin, end = span->end;
    const uint8_t *flags = work->region->flags + lattice_index(grid, 0, j, k), both = (uint8_t)(3 << 2 * axis);
    const ptrdiff_t stride = work->stride[axis];
    const int last = grid->size[axis] - 3;
    for (int i = begin; i < end; i++) {
        int along = axis == 0 ? i : axis == 1 ? j : k;
        if (along < 2 || along > last || (flags[i - stride] | flags[i] | flags[i + stride]) & both) {
            out[i - begin] = nearest_difference(work, (int[]){i, j, k}, axis);
        }
    }
}

static bae_status correct_plane(void *shared, size_t k, int thread) {
    const sweep *work = shared;
    const domain *region = work->region;
    double *difference = work->scratch + (size_t)thread * (size_t)region->grid.size[0];
    for (run_cursor span = runs_of_plane(region, (int)k); run_next(&span);) {
        const double *u = work->u + span.offset;
        int count = span.end - span.begin;
        for (int i = 2; i < count - 2; i++) {
            difference[i] = fourth_difference(u + i - 2);
        }
        for (int axis = 0; axis < 3; axis++) {
            if (axis > 0) {
                difference_across(work, &span, axis, difference);
            }
            mend_near_cuts(work, &span, axis, difference);
            vectors()->add_scaled((size_t)count, -1.0 / 12, difference, work->load + span.offset);
        }
    }
    return BAE_OK;
}

static sweep sweep_over(const domain *region, const double *u) {
    const int *size = region->grid.size;
    return (sweep){.region = region, .u = u, .stride = {1, size[0], (ptrdiff_t)size[0] * size[1]}};
}

bae_status defect_subtract(const domain *region, task *call, const double *u, double *load) {
    const int *size = region->grid.size;
    sweep work = sweep_over(region, u);
    work.load = load;
    work.scratch = ALLOCATE(double, (size_t)call->threads *(size_t)size[0]);
    bae_status status = work.scratch ? task_for(call, (size_t)size[2], correct_plane, &work) : BAE_OUT_OF_MEMORY;
    memory_free(work.scratch);
    return status;
}

double defect_at(const domain *region, const double *u, const int16_t node[3]) {
    const sweep work = sweep_over(region, u);
    const int at[3] = {node[0], node[1], node[2]};
    return (nearest_difference(&work, at, 0) + nearest_difference(&work, at, 1) + nearest_difference(&work, at, 2)) /
           12;
}

bool defect_find_collar(const domain *region, node_set *collar) {
    if (!node_set_begin(collar, region->grid.size)) {
        return false;
    }
    for (const cut *edge = region->cuts; edge < region->cuts + region->cut_count; edge++) {
        int step = direction_sign(edge->direction) * node_set_stride(collar, direction_axis(edge->direction));
        for (int offset = -3; offset <= 2; offset++) {
            node_set_mark(collar, node_set_key_of(collar, edge->node) + (uint32_t)(offset * step));
        }
    }
    return node_set_finish(collar);
}

void defect_mend_raw(const domain *region, const node_set *collar, const double *extended, const double *u,
                     double *load) {
    const sweep work = sweep_over(region, u);
    for (const cut *edge = region->cuts; edge < region->cuts + region->cut_count; edge++) {
        const int axis = direction_axis(edge->direction), step = node_set_stride(collar, axis);
        int node[3] = {edge->node[0], edge->node[1], edge->node[2]};
        int count = whole_edges(&work, node, direction_opposite(edge->direction)) > 0 ? 2 : 1;
        for (; count > 0; count--, node[axis] -= direction_sign(edge->direction)) {
            /* A node near both ends of its line is left to the upper one. */
            if (direction_sign(edge->direction) < 0 && whole_edges(&work, node, 2 * axis) < 2) {
                continue;
            }
            double raw[5];
            for (int at = 0; at < 5; at++) {
                uint32_t key = node_set_key(collar, node[0], node[1], node[2]) + (uint32_t)((at - 2) * step);
                raw[at] = extended[node_set_rank(collar, key)];
            }
            load[domain_offset(region, node[0], node[1], node[2])] +=
                (fourth_difference(raw) - nearest_difference(&work, node, axis)) / 12;
        }
    }
}

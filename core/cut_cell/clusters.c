#include "cut_cell/clusters.h"

#include "base/error.h"
#include "base/sets.h"

/* Its members are the pieces, and then the stretches of whole cells along x within a coarse cell. */
typedef struct {
    const cell_grid *cells;
    cluster_grid *made;
    LIST(grid_node) members; /* a cell of each */
    uint32_t *parents;
    ptrdiff_t strides[3];
} clustering;

static bool starts_coarse_cell(const cluster_grid *clusters, int index) {
    return (index - clusters->start) % clusters->width == 0;
}

static bool list_stretches(clustering *work, int j, int k) {
    const cluster_grid *made = work->made;
    const size_t line = lattice_index(&work->cells->grid, 0, j, k);
    const uint8_t *labels = work->cells->labels + line;
    for (int origin = made->start; origin < made->stop[0]; origin += made->width) {
        for (int i = origin, end = clusters_end(made, 0, origin); i < end; i++) {
            if (!cell_is_whole(labels[i])) {
                continue;
            }
            if (i == origin || labels[i - 1] != labels[i]) {
                grid_node *member = LIST_EXTEND(&work->members, 1);
                if (!member) {
                    return false;
                }
                *member = (grid_node){{(int16_t)i, (int16_t)j, (int16_t)k}};
            }
            made->of_cell[line + (size_t)i] = (uint32_t)work->members.count - 1;
        }
    }
    return true;
}

/* Within a coarse cell two members that touch are joined, and across its face they are linked. */
static bool meet(clustering *work, piece_link link) {
    if (!starts_coarse_cell(work->made, work->members.items[link.above].at[link.axis])) {
        sets_join(work->parents, link.below, link.above);
        return true;
    }
    piece_link *slot = LIST_EXTEND(&work->made->links, 1);
    if (slot) {
        *slot = link;
    }
    return slot != NULL;
}

static bool meet_across_piece(clustering *work, uint32_t piece, int direction) {
    const int16_t *cell = cell_grid_piece_cell(work->cells, piece);
    const int axis = direction_axis(direction), sign = direction_sign(direction);
    const size_t next = lattice_index(&work->cells->grid, cell[0], cell[1], cell[2]) + sign * work->strides[axis];
    const uint32_t other = work->made->of_cell[next];
    return meet(work, (piece_link){sign > 0 ? piece : other, sign > 0 ? other : piece, (uint32_t)axis});
}

static bool meet_beside_stretch(clustering *work, uint32_t member) {
    const cluster_grid *made = work->made;
    const int16_t *first = work->members.items[member].at;
    const size_t start = lattice_index(&work->cells->grid, first[0], first[1], first[2]);
    const uint8_t *labels = work->cells->labels + start;
    const uint32_t *owners = made->of_cell + start;
    int length = 1;
    while (first[0] + length < made->stop[0] && labels[length] == *labels && owners[length] == member) {
        length++;
    }
    bool has_room = first[0] + length == made->stop[0] || labels[length] != *labels ||
                    meet(work, (piece_link){member, owners[length], 0});
    for (uint32_t axis = 1; axis < 3; axis++) {
        const ptrdiff_t stride = work->strides[axis];
        for (int i = 0; first[axis] + 1 < made->stop[axis] && i < length; i++) {
            if (labels[stride + i] == *labels && (i == 0 || labels[stride + i - 1] != *labels)) {
                has_room = has_room && meet(work, (piece_link){member, owners[stride + i], axis});
            }
        }
    }
    return has_room;
}

static bool meet_all(clustering *work) {
    const cell_grid *cells = work->cells;
    bool has_room = true;
    for (size_t at = 0; has_room && at < cells->link_count; at++) {
        has_room = meet(work, cells->links[at]);
    }
    for (uint32_t piece = 0; has_room && piece < cells->piece_count; piece++) {
        for (unsigned faces = cells->pieces[piece].whole_faces; has_room && faces; faces &= faces - 1) {
            has_room = meet_across_piece(work, piece, __builtin_ctz(faces));
        }
    }
    for (size_t member = cells->piece_count; has_room && member < work->members.count; member++) {
        has_room = meet_beside_stretch(work, (uint32_t)member);
    }
    return has_room;
}

static bae_status renumber_plane(void *shared, size_t index, int thread) {
    (void)thread;
    const clustering *work = shared;
    const cluster_grid *made = work->made;
    for (int j = made->start; j < made->stop[1]; j++) {
        const size_t line = lattice_index(&work->cells->grid, 0, j, made->start + (int)index);
        for (size_t at = line + (size_t)made->start; at < line + (size_t)made->stop[0]; at++) {
            made->of_cell[at] = cell_is_whole(work->cells->labels[at]) ? work->parents[made->of_cell[at]] : NO_CLUSTER;
        }
    }
    return BAE_OK;
}

static bae_status number_clusters(clustering *work, task *call) {
    cluster_grid *made = work->made;
    made->count = sets_number(work->parents, work->members.count);
    made->origins = ALLOCATE(grid_node, made->count);
    made->of_piece = memory_copy(work->parents, work->cells->piece_count, sizeof(uint32_t));
    TRY(made->origins && made->of_piece ? BAE_OK : BAE_OUT_OF_MEMORY);
    for (size_t member = 0, begun = 0; member < work->members.count; member++) {
        for (int axis = 0; work->parents[member] == begun && axis < 3; axis++) {
            const int index = work->members.items[member].at[axis];
            made->origins[begun].at[axis] = (int16_t)(index - (index - made->start) % made->width);
        }
        begun += work->parents[member] == begun;
    }
    for (piece_link *link = made->links.items; link < made->links.items + made->links.count; link++) {
        link->below = work->parents[link->below];
        link->above = work->parents[link->above];
    }
    return task_for(call, (size_t)(made->stop[2] - made->start), renumber_plane, work);
}

static bae_status find_all(clustering *work, task *call) {
    const cell_grid *cells = work->cells;
    const cluster_grid *made = work->made;
    TRY(made->of_cell && LIST_EXTEND(&work->members, cells->piece_count) ? BAE_OK : BAE_OUT_OF_MEMORY);
    for (size_t piece = 0; piece < cells->piece_count; piece++) {
        work->members.items[piece] = cells->cut_cells.nodes[cells->pieces[piece].cell];
    }
    for (int k = made->start; k < made->stop[2]; k++) {
        for (int j = made->start; j < made->stop[1]; j++) {
            TRY(list_stretches(work, j, k) ? BAE_OK : BAE_OUT_OF_MEMORY);
        }
        TRY(task_progress(call, 0));
    }
    work->parents = ALLOCATE(uint32_t, work->members.count);
    TRY(work->parents ? BAE_OK : BAE_OUT_OF_MEMORY);
    sets_begin(work->parents, work->members.count);
    return meet_all(work) ? number_clusters(work, call) : BAE_OUT_OF_MEMORY;
}

bae_status clusters_find(const cell_grid *cells, int width, int rim, task *call, cluster_grid *made) {
    const int *size = cells->grid.size;
    *made = (cluster_grid){width,
                           rim,
                           {size[0] - 1 - rim, size[1] - 1 - rim, size[2] - 1 - rim},
                           .of_cell = ALLOCATE(uint32_t, lattice_count(&cells->grid))};
    clustering work = {cells, made, .strides = {1, size[0], (ptrdiff_t)size[0] * size[1]}};
    const bae_status status = find_all(&work, call);
    memory_free(work.members.items);
    memory_free(work.parents);
    return status;
}

void clusters_release(cluster_grid *clusters) {
    memory_free(clusters->origins);
    memory_free(clusters->of_piece);
    memory_free(clusters->of_cell);
    memory_free(clusters->links.items);
    *clusters = (cluster_grid){0};
}

#include "cut_cell/correction.h"

#include "base/error.h"
#include "lattice/runs.h"

/* A plane's work adds to the planes on both sides of it, so every third runs at a time. */
enum { TURNS = 3 };

typedef struct {
    const cell_model *model;
    double factor;
    const double *u;
    double *load;
    ptrdiff_t strides[3];
    int turn;
} correcting;

/* On the two faces of a cell that lie across an axis. */
static inline void add_twists(const correcting *work, ptrdiff_t cell, int axis, double weight) {
    const ptrdiff_t a = work->strides[(axis + 1) % 3], b = work->strides[(axis + 2) % 3];
    for (ptrdiff_t at = cell; at <= cell + work->strides[axis]; at += work->strides[axis]) {
        const double twist = weight * (work->u[at] - work->u[at + a] - work->u[at + b] + work->u[at + a + b]);
        work->load[at] += twist;
        work->load[at + a] -= twist;
        work->load[at + b] -= twist;
        work->load[at + a + b] += twist;
    }
}

static inline void add_bends(const correcting *work, ptrdiff_t at, double weight) {
    double bends[3];
    for (int axis = 0; axis < 3; axis++) {
        bends[axis] = work->u[at + work->strides[axis]] + work->u[at - work->strides[axis]] - 2 * work->u[at];
    }
    for (int axis = 0; axis < 3; axis++) {
        const double others = weight * (bends[(axis + 1) % 3] + bends[(axis + 2) % 3]);
        work->load[at + work->strides[axis]] -= others;
        work->load[at - work->strides[axis]] -= others;
        work->load[at] += 2 * others;
    }
}

static bae_status correct_plane(void *shared, size_t index, int thread) {
    (void)thread;
    const correcting *work = shared;
    const cell_model *model = work->model;
    const int *size = model->cells.grid.size, k = 1 + work->turn + TURNS * (int)index;
    for (int j = 1; k < size[2] - 2 && j < size[1] - 2; j++) {
        const size_t line = lattice_index(&model->cells.grid, 0, j, k);
        for (size_t at = line + 1; at < line + (size_t)size[0] - 2; at++) {
            for (int axis = 0; axis < 3 && cell_is_whole(model->cells.labels[at]); axis++) {
                add_twists(work, (ptrdiff_t)at, axis, work->factor * model_medium_at(model, at)->k / 6);
            }
        }
        for (run_cursor span = runs_of_line(&model->numbers.regular, j, k); j > 1 && k > 1 && run_next(&span);) {
            const double weight = work->factor * model_medium_at(model, span.offset)->k / 12;
            for (int i = span.begin > 2 ? span.begin : 2; i < span.end && i < size[0] - 2; i++) {
                add_bends(work, (ptrdiff_t)run_offset(&span, i), weight);
            }
        }
    }
    return BAE_OK;
}

bae_status correction_add(const cell_model *model, task *call, double factor, const double *u, double *load) {
    const int *size = model->cells.grid.size;
    correcting work = {model, factor, u, load, {1, size[0], (ptrdiff_t)size[0] * size[1]}, 0};
    for (; work.turn < TURNS; work.turn++) {
        TRY(task_for(call, (size_t)size[2] / TURNS, correct_plane, &work));
    }
    return BAE_OK;
}

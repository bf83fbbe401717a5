#include "geometry/search.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/limits.h"
#include "base/memory.h"
#include "geometry/box.h"

struct search_cell {
    interval box[3];
    double sample; /* φ where it is likely to be least */
    double side;   /* the longest */
    double key;    /* the least comes first */
};

/* Orders 0..5 take first the box that reaches farthest in that direction. */
enum { ORDER_DIRECTIONS = 6, ORDER_LOWEST_VALUE = ORDER_DIRECTIONS, ORDER_LARGEST };

enum { BOXES_BETWEEN_POLLS = 64 };

void search_release(search *hunt) {
    memory_free(hunt->cells);
    hunt->cells = NULL;
    hunt->count = hunt->capacity = 0;
}

static double reach_towards(const interval box[3], int direction) {
    return direction & 1 ? -box[direction >> 1].low : box[direction >> 1].high;
}

static double key_of(const search_cell *cell, int order) {
    if (order < ORDER_DIRECTIONS) {
        return -reach_towards(cell->box, order);
    }
    return order == ORDER_LARGEST ? -cell->side : cell->sample;
}

/* Ties go to the smaller box, so that a flat face costs one descent. */
static bool comes_before(const search_cell *a, const search_cell *b) {
    if (a->key != b->key) {
        return a->key < b->key;
    }
    return a->side != b->side ? a->side < b->side : a->sample < b->sample;
}

static void sift_up(search_cell *cells, size_t at, search_cell cell) {
    for (; at > 0 && comes_before(&cell, &cells[(at - 1) / 2]); at = (at - 1) / 2) {
        cells[at] = cells[(at - 1) / 2];
    }
    cells[at] = cell;
}

static search_cell take_first(search *hunt) {
    search_cell *cells = hunt->cells, first = cells[0];
    size_t count = --hunt->count, at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && comes_before(&cells[child + 1], &cells[child]);
        cells[at] = cells[child];
    }
    sift_up(cells, at, cells[count]);
    return first;
}

static void reorder(search *hunt, int order) {
    for (size_t at = 0; at < hunt->count; at++) {
        hunt->cells[at].key = key_of(&hunt->cells[at], order);
        sift_up(hunt->cells, at, hunt->cells[at]);
    }
}

/*
 * Picks the centre c that makes the mean-value bound φ(c) + Σ slope·(x - c) highest, and gives how far below φ(c) the
 * bound lies. Its excess falls as the square of the box's size, which is what expanded polynomials need.
 */
static double choose_centre(const interval box[3], const interval slope[3], double centre[3]) {
    double drop = 0;
    for (int axis = 0; axis < 3; axis++) {
        double side = box_side(box, axis), rise = slope[axis].high, fall = -slope[axis].low;
        if (side == 0 || (fall <= 0 && rise > 0)) {
            centre[axis] = box[axis].low;
        } else if (rise <= 0) {
            centre[axis] = fall > 0 ? box[axis].high : box[axis].low + side / 2;
        } else if (isfinite(rise + fall)) {
            double part = fall / (rise + fall);
            centre[axis] = fmin(box[axis].low + part * side, box[axis].high);
            drop += fmax(rise * (centre[axis] - box[axis].low), fall * (box[axis].high - centre[axis]));
        } else {
            centre[axis] = box[axis].low + side / 2;
            drop = INFINITY;
        }
    }
    return drop;
}

typedef enum { BOX_OUTSIDE, BOX_INSIDE, BOX_UNDECIDED } box_verdict;

/* Notes what the box shows of the solid. `sample` is set unless intervals alone put the box outside. */
static box_verdict judge_box(search *hunt, const interval box[3], double *sample) {
    hunt->tried++;
    expr_range range;
    level_set_bound_with_slopes(&hunt->phi, box, &range);
    if (range_is_outside(&range)) {
        return BOX_OUTSIDE;
    }
    double centre[3], drop = choose_centre(box, range.slope, centre);
    *sample = level_set_point(&hunt->phi, centre);
    if (*sample < 0) {
        memcpy(hunt->point, centre, sizeof centre);
        box_include_point(hunt->found, centre);
    }
    if (range_is_inside(&range)) {
        box_include(hunt->found, box);
        return BOX_INSIDE;
    }
    return isfinite(*sample) && *sample >= drop ? BOX_OUTSIDE : BOX_UNDECIDED;
}

static bae_status keep_box(search *hunt, const interval box[3], double sample, int order) {
    if (!memory_reserve(&hunt->cells, &hunt->capacity, hunt->count + 1, sizeof *hunt->cells)) {
        return BAE_OUT_OF_MEMORY;
    }
    search_cell cell = {{box[0], box[1], box[2]}, isnan(sample) ? INFINITY : sample, box_longest_side(box), 0};
    cell.key = key_of(&cell, order);
    sift_up(hunt->cells, hunt->count++, cell);
    return BAE_OK;
}

static bae_status try_box(search *hunt, const interval box[3], int order) {
    if (hunt->tried >= hunt->polled + BOXES_BETWEEN_POLLS) {
        hunt->polled = hunt->tried;
        TRY(task_progress(hunt->call, 0));
    }
    double sample = 0;
    return judge_box(hunt, box, &sample) == BOX_UNDECIDED ? keep_box(hunt, box, sample, order) : BAE_OK;
}

static bool can_split(const search_cell *cell) {
    interval span = cell->box[box_longest_axis(cell->box)];
    return cell->side > 8 * DBL_EPSILON * fmax(-span.low, span.high) && cell->side > 1 / DBL_MAX;
}

/* Splits the longest side at a round binary number, so that faces fall on the multiples that bounds are given in. */
static bae_status split(search *hunt, search_cell cell, int order) {
    int axis = box_longest_axis(cell.box);
    interval span = cell.box[axis];
    double unit = power_of_two_below(cell.side) / 2;
    double middle = unit * rint((span.low + cell.side / 2) / unit);
    cell.box[axis] = (interval){span.low, middle};
    TRY(try_box(hunt, cell.box, order));
    cell.box[axis] = (interval){middle, span.high};
    return try_box(hunt, cell.box, order);
}

static bae_status begin(search *hunt, size_t box_count, const interval *boxes, int order) {
    hunt->count = 0;
    box_clear(hunt->found);
    for (size_t at = 0; at < box_count; at++) {
        TRY(try_box(hunt, &boxes[3 * at], order));
    }
    return BAE_OK;
}

/* Going downhill is quick, but may stick on a crease where φ touches zero. Going by size cannot. */
bae_status search_point(search *hunt, size_t box_count, const interval *boxes, size_t budget, search_outcome *outcome) {
    bool dropped = false;
    TRY(begin(hunt, box_count, boxes, ORDER_LOWEST_VALUE));
    for (int order = ORDER_LOWEST_VALUE; order <= ORDER_LARGEST; order++) {
        reorder(hunt, order);
        size_t end = hunt->tried + budget / 2;
        while (hunt->count > 0 && box_is_empty(hunt->found) && hunt->tried < end) {
            search_cell cell = take_first(hunt);
            if (can_split(&cell)) {
                TRY(split(hunt, cell, order));
            } else {
                dropped = true;
            }
        }
    }
    *outcome = !box_is_empty(hunt->found) ? SEARCH_FOUND : hunt->count > 0 || dropped ? SEARCH_UNDECIDED : SEARCH_NONE;
    return BAE_OK;
}

static double unit_of(const search *hunt, double step, double part) {
    return power_of_two_below(box_is_empty(hunt->found) ? step : fmax(step, part * box_longest_side(hunt->found)));
}

/* The first multiple of `unit` that is beyond an inside point, and not short of a box that was given up on. */
static double limit_towards(const search *hunt, const interval doubtful[3], int direction, double unit) {
    return unit * fmax(floor(reach_towards(hunt->found, direction) / unit) + 1,
                       ceil(reach_towards(doubtful, direction) / unit));
}

/*
 * Cuts off the cell's far half, or what is beyond the limit, if that is empty; else splits the cell. Without this, a
 * shape that reaches its farthest along a ring or a face would have to be covered there with small cubes.
 */
static bae_status shave_or_split(search *hunt, search_cell cell, int direction, double limit, double unit) {
    int axis = direction >> 1;
    double reach = reach_towards(cell.box, direction), side = box_side(cell.box, axis), sample = 0;
    double plane = fmax(limit, unit * rint((reach - side / 2) / unit));
    if (plane > reach - side && plane < reach) {
        interval shaving[3] = {cell.box[0], cell.box[1], cell.box[2]};
        *(direction & 1 ? &shaving[axis].high : &shaving[axis].low) = direction & 1 ? -plane : plane;
        if (judge_box(hunt, shaving, &sample) == BOX_OUTSIDE) {
            *(direction & 1 ? &cell.box[axis].low : &cell.box[axis].high) = direction & 1 ? -plane : plane;
            return keep_box(hunt, cell.box, cell.sample, direction);
        }
    }
    return split(hunt, cell, direction);
}

bae_status search_extent(search *hunt, const interval box[3], double step, double part, interval bounds[3]) {
    interval doubtful[3];
    box_clear(doubtful);
    TRY(begin(hunt, 1, box, 0));
    for (int direction = 0; direction < ORDER_DIRECTIONS; direction++) {
        reorder(hunt, direction);
        size_t end = hunt->tried + LIMIT_BOUND_BOXES;
        while (hunt->count > 0) {
            double unit = unit_of(hunt, step, part), limit = limit_towards(hunt, doubtful, direction, unit);
            if (-hunt->cells[0].key <= limit) {
                break;
            }
            search_cell cell = take_first(hunt);
            if (cell.side > unit / 16 && can_split(&cell) && hunt->tried < end) {
                TRY(shave_or_split(hunt, cell, direction, limit, unit));
            } else {
                box_include(doubtful, cell.box);
            }
        }
    }
    double unit = unit_of(hunt, step, part);
    for (int axis = 0; axis < 3; axis++) {
        bounds[axis].high = fmin(box[axis].high, limit_towards(hunt, doubtful, 2 * axis, unit));
        bounds[axis].low = fmax(box[axis].low, -limit_towards(hunt, doubtful, 2 * axis + 1, unit));
    }
    return BAE_OK;
}

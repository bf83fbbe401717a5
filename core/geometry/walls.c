#include "geometry/walls.h"

#include <string.h>

#include "base/limits.h"
#include "geometry/box.h"

/* Off centre, so as not to land on a plane of symmetry, where φ may touch zero or be 0/0. */
#define SPLIT_PART 0.4871

/* So few segments are cheaper to bound one by one than as a group. */
enum { SMALL_GROUP = 3 };

static bool is_clear(const expr_range *range, int axis, sample low, sample high) {
    interval slope = range->slope[axis];
    return range_is_inside(range) || slope_is_monotone(slope) ||
           slopes_rule_out_wall(slope, low.value, high.value, high.at - low.at);
}

/* Halves the undecided pieces, level by level, until a point is outside or none is left. */
static bool find_wall(const probe *phi, int axis, segment *line) {
    sample levels[2][2 * LIMIT_WALL_PIECES][2];
    levels[0][0][0] = line->low;
    levels[0][0][1] = line->high;
    double point[3] = {line->point[0], line->point[1], line->point[2]};
    interval box[3] = {{point[0], point[0]}, {point[1], point[1]}, {point[2], point[2]}};
    for (int depth = 0, count = 1; depth < LIMIT_WALL_DEPTH && count > 0; depth++) {
        sample(*pieces)[2] = levels[depth & 1], (*halves)[2] = levels[~depth & 1];
        int made = 0;
        for (int at = 0; at < count; at++) {
            sample low = pieces[at][0], high = pieces[at][1];
            box[axis] = (interval){low.at, high.at};
            expr_range range;
            probe_bound_with_slopes(phi, box, &range);
            if (is_clear(&range, axis, low, high)) {
                continue;
            }
            point[axis] = low.at + SPLIT_PART * (high.at - low.at);
            sample middle = {point[axis], probe_point(phi, point)};
            if (!(middle.value < 0)) {
                line->wall = middle;
                return true;
            }
            if (made == 2 * LIMIT_WALL_PIECES) {
                return false;
            }
            halves[made][0] = low;
            halves[made++][1] = middle;
            halves[made][0] = middle;
            halves[made++][1] = high;
        }
        count = made;
    }
    return false;
}

static void hull_of(const segment *segments, int count, int axis, interval box[3]) {
    box_clear(box);
    for (int at = 0; at < count; at++) {
        for (int other = 0; other < 3; other++) {
            interval_include(&box[other], other == axis ? segments[at].low.at : segments[at].point[other]);
        }
        interval_include(&box[axis], segments[at].high.at);
    }
}

/* Moves the segments in the low half of the box's longest side to the front, and counts them. */
static int partition(segment *segments, int count, int axis, const interval box[3]) {
    int across = box_longest_axis(box), front = 0;
    double middle = box[across].low + box_side(box, across) / 2;
    for (int at = 0; at < count; at++) {
        segment line = segments[at];
        if ((across == axis ? (line.low.at + line.high.at) / 2 : line.point[across]) < middle) {
            segments[at] = segments[front];
            segments[front++] = line;
        }
    }
    return front > 0 && front < count ? front : count / 2;
}

/* One bound on a group clears most of it. What is left is halved. */
int walls_find(const probe *phi, int axis, segment *segments, int count) {
    int kept = 0;
    if (count <= SMALL_GROUP) {
        for (int at = 0; at < count; at++) {
            if (find_wall(phi, axis, &segments[at])) {
                segments[kept++] = segments[at];
            }
        }
        return kept;
    }
    interval box[3];
    hull_of(segments, count, axis, box);
    expr_range range;
    probe_bound_with_slopes(phi, box, &range);
    for (int at = 0; at < count; at++) {
        if (!is_clear(&range, axis, segments[at].low, segments[at].high)) {
            segments[kept++] = segments[at];
        }
    }
    if (kept == 0) {
        return 0;
    }
    expr_narrow(phi->evaluator);
    int front = partition(segments, kept, axis, box);
    int first = walls_find(phi, axis, segments, front), second = walls_find(phi, axis, segments + front, kept - front);
    memmove(segments + first, segments + front, (size_t)second * sizeof *segments);
    expr_widen(phi->evaluator);
    return first + second;
}

#include "cells/atom.h"

#include <float.h>
#include <string.h>

/* In steps. Far above the rounding of a rotation, and far below any layer that matters. */
#define LEAST_TOLERANCE 1e-9

/* A box may reach this far into the next cubes, as by a cell's margin, without those being looked at: there the
 * function is taken to be at most this many times as steep. */
#define OVERHANG 1e-4
#define STEEPENING 100.0

void atom_pool_begin(atom_pool *pool, const lattice *grid) {
    double reach = 0;
    for (int axis = 0; axis < 3; axis++) {
        reach = fmax(reach, fabs(lattice_coordinate(grid, axis, 0)) / grid->h + grid->size[axis]);
    }
    *pool = (atom_pool){.grid = *grid, .tolerance = LEAST_TOLERANCE + 16 * DBL_EPSILON * reach};
}

void atom_pool_release(atom_pool *pool) {
    for (size_t at = 0; at < pool->atoms.count; at++) {
        expr_release(pool->atoms.items[at].tape);
    }
    memory_free(pool->atoms.items);
    *pool = (atom_pool){0};
}

bool atom_reader_begin(atom_reader *reader, const atom_pool *pool) {
    *reader = (atom_reader){.pool = pool};
    size_t longest = 0;
    for (size_t at = 0; at < pool->atoms.count; at++) {
        const expr *own = pool->atoms.items[at].tape;
        longest = own && expr_length(own) > longest ? expr_length(own) : longest;
    }
    reader->evaluator = longest > 0 ? expr_evaluator_create_for_any(longest) : NULL;
    return longest == 0 || reader->evaluator;
}

void atom_reader_release(atom_reader *reader) {
    expr_evaluator_destroy(reader->evaluator);
    reader->evaluator = NULL;
}

expr_range atom_range(atom_reader *reader, const atom *curve, const interval box[3]) {
    expr_range range;
    expr_evaluator_use(reader->evaluator, curve->tape);
    expr_bound(reader->evaluator, box, &range);
    return range;
}

void atom_values_around(atom_reader *reader, const atom *curve, const double first[3], double spacing,
                        double values[64]) {
    double lines[3][4];
    expr_grid block = {.axis = {lines[0], lines[1], lines[2]}, .size = {4, 4, 4}};
    for (int at = 0; at < 12; at++) {
        lines[at / 4][at % 4] = (first[at / 4] + at % 4 - 1) * spacing;
    }
    expr_evaluator_use(reader->evaluator, curve->tape);
    expr_evaluate_block(reader->evaluator, &block, values);
}

/* On simplices around the main diagonal it is Σ δ²/24, over the three axes and that diagonal. */
double atom_bias(const double *value) {
    return (value[1] + value[-1] + value[4] + value[-4] + value[16] + value[-16] + value[21] + value[-21] -
            8 * *value) /
           24;
}

static const lattice_cube *read_cube(atom_reader *reader, const atom *curve, const double first[3]) {
    const uint64_t key = (uint64_t)(curve - reader->pool->atoms.items) * 7 + (uint64_t)(int64_t)first[0] +
                         (uint64_t)(int64_t)first[1] * 2 + (uint64_t)(int64_t)first[2] * 4;
    lattice_cube *cube = &reader->cubes[key % READER_CUBES];
    if (cube->curve == curve && cube->first[0] == first[0] && cube->first[1] == first[1] &&
        cube->first[2] == first[2]) {
        return cube;
    }
    double around[64];
    atom_values_around(reader, curve, first, curve->spacing, around);
    *cube = (lattice_cube){curve, {first[0], first[1], first[2]}, {0}};
    for (int c = 0; c < CORNERS; c++) {
        const double *value = &around[atom_around_index(c)], bias = atom_bias(value), most = curve->most_bias;
        cube->values[c] = *value - (bias > most ? most : bias < -most ? -most : isnan(bias) ? 0 : bias);
    }
    return cube;
}

/* On the cubes first..end-1 of its lattice, and where the function goes on by up to `spare` of its range on them. */
static logic_ref answer_on_cubes(atom_reader *reader, const atom *curve, const double first[3], const double end[3],
                                 double spare) {
    interval box[3];
    for (int axis = 0; axis < 3; axis++) {
        box[axis] = (interval){first[axis] * curve->spacing, end[axis] * curve->spacing};
    }
    const expr_range range = atom_range(reader, curve, box);
    if (range.value.low > range.value.high) {
        return LOGIC_UNDEFINED;
    }
    const double doubt = curve->most_bias + (spare > 0 ? spare * (range.value.high - range.value.low) : 0);
    return range.may_be_nan            ? LOGIC_OPEN
           : range.value.high < -doubt ? LOGIC_TRUE
           : range.value.low > doubt   ? LOGIC_FALSE
                                       : LOGIC_OPEN;
}

static double reach_along(const double direction[3], const double half[3]) {
    return fabs(direction[0]) * half[0] + fabs(direction[1]) * half[1] + fabs(direction[2]) * half[2];
}

logic_ref atom_on_box(atom_reader *reader, const atom *asked, const double low[3], const double high[3]) {
    double middle[3], half[3], first[3] = {0}, end[3] = {0};
    for (int axis = 0; axis < 3; axis++) {
        middle[axis] = (low[axis] + high[axis]) / 2;
        half[axis] = (high[axis] - low[axis]) / 2;
    }
    if (asked->kind == ATOM_PLANE) {
        const double height = plane_height(&asked->flat, middle), reach = reach_along(asked->flat.normal, half);
        return height < -reach ? LOGIC_TRUE : height > reach ? LOGIC_FALSE : LOGIC_OPEN;
    }
    if (asked->kind != ATOM_CURVED) {
        return LOGIC_OPEN;
    }
    for (int axis = 0; axis < asked->rank; axis++) {
        const double centre = triple_dot(asked->frame[axis], middle), reach = reach_along(asked->frame[axis], half);
        first[axis] = floor((centre - reach) / asked->spacing + OVERHANG);
        end[axis] = ceil((centre + reach) / asked->spacing - OVERHANG);
    }
    return answer_on_cubes(reader, asked, first, end, OVERHANG * STEEPENING);
}

typedef struct {
    atom_reader *reader;
    const atom *asked;
    int count;
    triple *points;
    double origin[3]; /* in the atom's frame */
} hull;

static int sides_of(const hull *body, const plane *knife) {
    return plane_sides(knife, body->count, body->points, body->reader->pool->tolerance);
}

static logic_ref answer_of_surface(const hull *body, atom_cut *next) {
    const int sides = sides_of(body, &next->cut);
    next->is_surface = true;
    return sides == SIDE_BOTH ? LOGIC_OPEN : sides == SIDE_BELOW ? LOGIC_TRUE : LOGIC_FALSE;
}

/* Where value + slopes · (lattice coordinates − corner) is 0. */
static plane plane_in_frame(const hull *body, const double corner[3], double value, const double slopes[3]) {
    const atom *curve = body->asked;
    const double scale = 1 / sqrt(triple_dot(slopes, slopes));
    plane made = {.offset = value * scale * curve->spacing};
    for (int axis = 0; axis < curve->rank; axis++) {
        triple_add(made.normal, scale * slopes[axis], curve->frame[axis]);
        made.offset += scale * slopes[axis] * (body->origin[axis] - corner[axis] * curve->spacing);
    }
    return made;
}

/* A sum of functions of one coordinate each, as a sphere's is, has one plane for the whole cube. */
static bool is_one_plane(const hull *body, const double v[CORNERS]) {
    const double slopes[3] = {v[1] - v[0], v[2] - v[0], v[4] - v[0]};
    double twist = 0;
    for (int c = 3; c < CORNERS; c++) {
        twist += fabs(v[c] - v[0] - (c & 1) * slopes[0] - (c >> 1 & 1) * slopes[1] - (c >> 2) * slopes[2]);
    }
    return twist * body->asked->spacing <= 0.1 * body->reader->pool->tolerance * sqrt(triple_dot(slopes, slopes));
}

/* A simplex is an order of the coordinates in the cube. `ahead` counts the axes whose coordinate is larger. */
static bool find_simplex(const hull *body, const double first[3], int ahead[3], atom_cut *next) {
    for (int a = 0; a < 3; a++) {
        for (int b = a + 1; b < 3; b++) {
            int sides = SIDE_ABOVE;
            if (b < body->asked->rank) {
                double slopes[3] = {0};
                slopes[a] = 1, slopes[b] = -1;
                *next = (atom_cut){plane_in_frame(body, first, 0, slopes), false};
                sides = sides_of(body, &next->cut);
            }
            if (sides == SIDE_BOTH) {
                return false;
            }
            ahead[sides == SIDE_BELOW ? a : b]++;
        }
    }
    return true;
}

static logic_ref answer_in_cube(const hull *body, const double first[3], atom_cut *next) {
    const double *values = read_cube(body->reader, body->asked, first)->values;
    int negative = 0, finite = 0, ahead[3] = {0};
    for (int c = 0; c < CORNERS; c++) {
        negative += values[c] < 0;
        finite += isfinite(values[c]) != 0;
    }
    if (finite < CORNERS) {
        return LOGIC_UNDEFINED;
    }
    if (negative == 0 || negative == CORNERS) {
        return negative ? LOGIC_TRUE : LOGIC_FALSE;
    }
    if (!is_one_plane(body, values) && !find_simplex(body, first, ahead, next)) {
        return LOGIC_OPEN;
    }
    double slopes[3], largest = 0;
    for (int axis = 0; axis < 3; axis++) {
        const int from = (ahead[0] < ahead[axis]) | (ahead[1] < ahead[axis]) << 1 | (ahead[2] < ahead[axis]) << 2;
        slopes[axis] = values[from | 1 << axis] - values[from];
        largest = fabs(slopes[axis]) > largest ? fabs(slopes[axis]) : largest;
    }
    if (largest == 0) {
        return values[0] < 0 ? LOGIC_TRUE : LOGIC_FALSE;
    }
    next->cut = plane_in_frame(body, first, values[0] / largest,
                               (double[]){slopes[0] / largest, slopes[1] / largest, slopes[2] / largest});
    return answer_of_surface(body, next);
}

static logic_ref answer_of_curve(hull *body, const double origin[3], atom_cut *next) {
    const atom *curve = body->asked;
    const double slack = 2 * body->reader->pool->tolerance;
    double first[3] = {0}, end[3] = {1, 1, 1};
    int widest = 0;
    for (int axis = 0; axis < curve->rank; axis++) {
        double least = INFINITY, most = -INFINITY;
        for (int v = 0; v < body->count; v++) {
            const double along = triple_dot(curve->frame[axis], body->points[v]);
            least = along < least ? along : least;
            most = along > most ? along : most;
        }
        body->origin[axis] = triple_dot(curve->frame[axis], origin);
        first[axis] = floor((body->origin[axis] + least + slack) / curve->spacing);
        end[axis] = ceil((body->origin[axis] + most - slack) / curve->spacing);
        end[axis] = end[axis] > first[axis] ? end[axis] : first[axis] + 1;
        widest = end[axis] - first[axis] > end[widest] - first[widest] ? axis : widest;
    }
    if (end[widest] - first[widest] == 1) {
        return answer_in_cube(body, first, next);
    }
    double middle[3] = {0}, slopes[3] = {0};
    middle[widest] = floor((first[widest] + end[widest]) / 2);
    slopes[widest] = 1;
    *next = (atom_cut){plane_in_frame(body, middle, 0, slopes), false};
    return answer_on_cubes(body->reader, curve, first, end, 0);
}

logic_ref atom_on_hull(atom_reader *reader, const atom *asked, const double origin[3], int count, triple *points,
                       atom_cut *next) {
    hull body = {reader, asked, count, points, {0}};
    if (asked->kind == ATOM_PLANE) {
        next->cut = asked->flat;
        next->cut.offset = plane_height(&asked->flat, origin);
        return answer_of_surface(&body, next);
    }
    return asked->kind == ATOM_CURVED ? answer_of_curve(&body, origin, next) : LOGIC_OPEN;
}

bool atom_tangent(atom_reader *reader, const atom *curve, const double place[3], plane *tangent) {
    enum { POINTS = 7 };
    const double step = 0.01 * curve->spacing;
    double positions[3][POINTS], values[POINTS], slopes[3] = {0};
    for (int axis = 0; axis < 3; axis++) {
        const double centre = triple_dot(curve->frame[axis], place);
        for (int at = 0; at < POINTS; at++) {
            positions[axis][at] = centre + (at / 2 == axis ? (at % 2 ? -step : step) : 0);
        }
    }
    expr_evaluator_use(reader->evaluator, curve->tape);
    expr_evaluate_points(reader->evaluator,
                         &(expr_points){.count = POINTS, .position = {positions[0], positions[1], positions[2]}},
                         values);
    for (size_t axis = 0; axis < (size_t)curve->rank; axis++) {
        triple_add(slopes, (values[2 * axis] - values[2 * axis + 1]) / (2 * step), curve->frame[axis]);
    }
    const double size = hypot(hypot(slopes[0], slopes[1]), slopes[2]);
    *tangent = (plane){{slopes[0] / size, slopes[1] / size, slopes[2] / size}, 0};
    tangent->offset = values[POINTS - 1] / size - triple_dot(tangent->normal, place);
    return isfinite(tangent->offset);
}

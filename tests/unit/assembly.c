#include "assembly.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/triple.h"

const assembly FINNED_PLATE = {.blocks = {{{-0.5, -0.4, -0.3}, {0.5, 0.4, -0.1}},
                                          {{-0.3, -0.4, -0.3}, {-0.29, 0.4, 0.4}},
                                          {{0.2, -0.4, -0.1}, {0.21, 0.4, 0.4}}},
                               .count = 3,
                               .axis = {3, 2, 4},
                               .angle = 0.6};

/* The planes of all faces divide space into bricks, each wholly inside or outside. */
typedef struct {
    const assembly *solid;
    double planes[3][2 * MOST_BLOCKS];
    int counts[3]; /* of bricks */
} bricks;

static int compare(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bricks divide(const assembly *solid) {
    bricks made = {.solid = solid};
    for (int axis = 0; axis < 3; axis++) {
        double *planes = made.planes[axis];
        size_t count = 0;
        for (int at = 0; at < solid->count; at++) {
            planes[count++] = solid->blocks[at].low[axis];
            planes[count++] = solid->blocks[at].high[axis];
        }
        qsort(planes, count, sizeof *planes, compare);
        for (size_t at = 1; at < count; at++) {
            if (planes[at] > planes[made.counts[axis]]) {
                planes[++made.counts[axis]] = planes[at];
            }
        }
    }
    return made;
}

static bool is_inside(const bricks *all, const int brick[3]) {
    bool inside = false;
    for (const block *own = all->solid->blocks; own < all->solid->blocks + all->solid->count; own++) {
        bool holds = true;
        for (int axis = 0; holds && axis < 3; axis++) {
            holds = brick[axis] >= 0 && brick[axis] < all->counts[axis] &&
                    all->planes[axis][brick[axis]] >= own->low[axis] &&
                    all->planes[axis][brick[axis]] < own->high[axis];
        }
        inside = holds ? !own->is_hole : inside;
    }
    return inside;
}

static int brick_count(const bricks *all) {
    return all->counts[0] * all->counts[1] * all->counts[2];
}

static bool find_brick(const bricks *all, int number, int brick[3]) {
    for (int axis = 0; axis < 3; axis++) {
        brick[axis] = number % all->counts[axis];
        number /= all->counts[axis];
    }
    return is_inside(all, brick);
}

static bool is_exposed(const bricks *all, const int brick[3], int face) {
    int beside[3] = {brick[0], brick[1], brick[2]};
    beside[face / 2] += face % 2 ? 1 : -1;
    return !is_inside(all, beside);
}

measures assembly_measures(const assembly *solid) {
    const bricks all = divide(solid);
    measures found = {0};
    for (int number = 0, brick[3]; number < brick_count(&all); number++) {
        if (!find_brick(&all, number, brick)) {
            continue;
        }
        double sides[3];
        for (int axis = 0; axis < 3; axis++) {
            sides[axis] = all.planes[axis][brick[axis] + 1] - all.planes[axis][brick[axis]];
        }
        const double volume = sides[0] * sides[1] * sides[2];
        found.volume += volume;
        for (int face = 0; face < 6; face++) {
            found.area += is_exposed(&all, brick, face) ? volume / sides[face / 2] : 0;
        }
    }
    return found;
}

void assembly_place(const assembly *solid, const double local[3], double point[3]) {
    const double length = sqrt(triple_dot(solid->axis, solid->axis)), cosine = cos(solid->angle);
    const double unit[3] = {solid->axis[0] / length, solid->axis[1] / length, solid->axis[2] / length};
    double across[3];
    triple_cross(unit, local, across);
    for (int axis = 0; axis < 3; axis++) {
        point[axis] = local[axis] * cosine + across[axis] * sin(solid->angle) +
                      unit[axis] * triple_dot(unit, local) * (1 - cosine) + solid->offset[axis];
    }
}

void assembly_formula(const assembly *solid, char text[ASSEMBLY_TEXT]) {
    FILE *out = fmemopen(text, ASSEMBLY_TEXT, "w");
    assert_non_null(out);
    fputs("translate(rotate(", out);
    for (int at = solid->count - 1; at > 0; at--) {
        fputs(solid->blocks[at].is_hole ? "subtract(" : "union(", out);
    }
    for (int at = 0; at < solid->count; at++) {
        const double *low = solid->blocks[at].low, *high = solid->blocks[at].high;
        const double x = (low[0] + high[0]) / 2, y = (low[1] + high[1]) / 2;
        fputs(at > 0 ? ", " : "", out);
        if (solid->blocks[at].is_round) {
            fprintf(out, "cylinder(%.17g,%.17g,%.17g, %.17g,%.17g,%.17g, %.17g)", x, y, low[2], x, y, high[2],
                    high[0] - x);
        } else {
            fprintf(out, "box(%.17g,%.17g,%.17g, %.17g,%.17g,%.17g)", low[0], low[1], low[2], high[0], high[1],
                    high[2]);
        }
        fputs(at > 0 ? ")" : "", out);
    }
    fprintf(out, ", %.17g,%.17g,%.17g, %.17g), %.17g,%.17g,%.17g)", solid->axis[0], solid->axis[1], solid->axis[2],
            solid->angle, solid->offset[0], solid->offset[1], solid->offset[2]);
    fclose(out);
}

static void write_triangle(FILE *out, stl_form form, double corners[3][3]) {
    if (form == STL_ASCII) {
        fputs("facet normal 0 0 0\nouter loop\n", out);
        for (int at = 0; at < 3; at++) {
            fprintf(out, "vertex %.17g %.17g %.17g\n", corners[at][0], corners[at][1], corners[at][2]);
        }
        fputs("endloop\nendfacet\n", out);
        return;
    }
    float record[13] = {0};
    for (int at = 0; at < 9; at++) {
        record[3 + at] = (float)corners[at / 3][at % 3];
    }
    fwrite(record, 1, 50, out);
}

static void write_face(FILE *out, stl_form form, const bricks *all, const int brick[3], int face) {
    static const int square[6][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 0}, {1, 1}, {0, 1}};
    double corners[3][3];
    for (int at = 0; at < 6; at++) {
        const int steps[3] = {face % 2, square[at][0], square[at][1]};
        double local[3];
        for (int turn = 0; turn < 3; turn++) {
            const int axis = (face / 2 + turn) % 3;
            local[axis] = all->planes[axis][brick[axis] + steps[turn]];
        }
        assembly_place(all->solid, local, corners[at % 3]);
        if (at % 3 == 2) {
            write_triangle(out, form, corners);
        }
    }
}

bae_mesh *assembly_mesh(const assembly *solid, stl_form form) {
    const bricks all = divide(solid);
    char *file = NULL;
    size_t bytes = 0;
    uint32_t triangles = 0;
    FILE *out = open_memstream(&file, &bytes);
    assert_non_null(out);
    fprintf(out, "%-83s\n", form == STL_ASCII ? "solid assembly" : "");
    for (int number = 0, brick[3]; number < brick_count(&all); number++) {
        for (int face = 0; face < 6 && find_brick(&all, number, brick); face++) {
            if (is_exposed(&all, brick, face)) {
                write_face(out, form, &all, brick, face);
                triangles += 2;
            }
        }
    }
    fputs(form == STL_ASCII ? "endsolid assembly\n" : "", out);
    fclose(out);
    if (form == STL_BINARY) {
        memcpy(file + 80, &triangles, sizeof triangles);
    }
    bae_mesh *mesh = NULL;
    bae_error error = {0};
    const bae_status status = bae_mesh_read(file, bytes, &mesh, &error);
    free(file);
    assert_ok(status, &error);
    return mesh;
}

static bool happens(uint64_t *seed, double chance) {
    return random_between(seed, 0, 1) < chance;
}

static double random_plane(uint64_t *seed, const assembly *solid, int axis, double step) {
    if (solid->count > 0 && happens(seed, 0.4)) {
        const block *earlier = &solid->blocks[(int)random_between(seed, 0, solid->count)];
        return happens(seed, 0.5) ? earlier->low[axis] : earlier->high[axis];
    }
    const double spacing = happens(seed, 0.3) ? step : 1.0 / 1000;
    return round(random_between(seed, -0.44, 0.44) / spacing) * spacing;
}

static block random_block(uint64_t *seed, const assembly *solid, double step, bool with_cylinders) {
    block made = {.is_hole = solid->count > 0 && happens(seed, 0.35)};
    made.is_round = with_cylinders && happens(seed, 0.5);
    const int thin_axis = (int)random_between(seed, 0, 6);
    for (int axis = 0; axis < 3; axis++) {
        const double first = random_plane(seed, solid, axis, step);
        double second = first;
        while (fabs(second - first) < step) {
            second = random_plane(seed, solid, axis, step);
        }
        if (axis == thin_axis) {
            const double thinnest = made.is_round && axis == 0 ? -1 : -3;
            second = first + copysign(step * pow(10, random_between(seed, thinnest, 0)), second - first);
        }
        made.low[axis] = fmin(first, second);
        made.high[axis] = fmax(first, second);
    }
    if (made.is_round) {
        made.low[1] = made.low[0];
        made.high[1] = made.high[0];
    }
    return made;
}

assembly assembly_random(uint64_t *seed, double step, bool with_cylinders) {
    assembly made;
    do {
        made = (assembly){.axis = {0, 0, 1}};
        for (const int count = (int)random_between(seed, 2, MOST_BLOCKS + 1); made.count < count; made.count++) {
            made.blocks[made.count] = random_block(seed, &made, step, with_cylinders);
        }
    } while (assembly_measures(&made).volume == 0);
    /* Upright; by eighths of a turn about z; by very little; or anyhow. */
    const int pose = (int)random_between(seed, 0, 6);
    made.angle = pose == 0   ? 0
                 : pose == 1 ? M_PI / 4 * floor(random_between(seed, 1, 8))
                 : pose == 2 ? pow(10, random_between(seed, -9, -2))
                             : random_between(seed, 0, M_PI);
    for (int axis = 0; pose >= 2 && axis < 3; axis++) {
        made.axis[axis] = random_between(seed, -1, 1);
        made.offset[axis] = pose > 2 ? random_between(seed, -0.1, 0.1) : 0;
    }
    return made;
}

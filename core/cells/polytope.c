#include "cells/polytope.h"

#include <string.h>

static bool straddles(double a, double b) {
    return (a < 0 && b > 0) || (a > 0 && b < 0);
}

static void crossing_between(const double a[3], double height_a, const double b[3], double height_b, double out[3]) {
    const double part = height_a / (height_a - height_b);
    for (int axis = 0; axis < 3; axis++) {
        out[axis] = a[axis] + part * (b[axis] - a[axis]);
    }
}

bool polygon_split(polygon whole, const double *heights, arena *stack, polygon halves[2]) {
    triple *room = TAKE(stack, triple, 4 * whole.count);
    if (!room) {
        return false;
    }
    polygon below = {0, room}, above = {0, room + 2 * (size_t)whole.count};
    for (int v = 0, before = whole.count - 1; v < whole.count; before = v++) {
        if (straddles(heights[before], heights[v])) {
            crossing_between(whole.at[before], heights[before], whole.at[v], heights[v], below.at[below.count]);
            memcpy(above.at[above.count++], below.at[below.count++], sizeof(triple));
        }
        if (heights[v] <= 0) {
            memcpy(below.at[below.count++], whole.at[v], sizeof(triple));
        }
        if (heights[v] >= 0) {
            memcpy(above.at[above.count++], whole.at[v], sizeof(triple));
        }
    }
    halves[0] = below;
    halves[1] = above;
    return true;
}

bool polygon_cut(polygon whole, const plane *knife, double tolerance, int flush, arena *stack, polygon halves[2]) {
    double *heights = TAKE(stack, double, whole.count);
    if (!heights) {
        return false;
    }
    const int found = plane_heights(knife, whole.count, whole.at, tolerance, heights), sides = found ? found : flush;
    halves[0] = sides == SIDE_BELOW ? whole : (polygon){0};
    halves[1] = sides == SIDE_ABOVE ? whole : (polygon){0};
    return sides != SIDE_BOTH || polygon_split(whole, heights, stack, halves);
}

void polygon_area_vector(polygon face, double area[3]) {
    area[0] = area[1] = area[2] = 0;
    for (int v = 2; v < face.count; v++) {
        double a[3], b[3], twice[3];
        triple_subtract(face.at[v - 1], face.at[0], a);
        triple_subtract(face.at[v], face.at[0], b);
        triple_cross(a, b, twice);
        triple_add(area, 0.5, twice);
    }
}

double polygon_area(polygon face) {
    double area[3];
    polygon_area_vector(face, area);
    return sqrt(triple_dot(area, area));
}

void points_bounds(int count, triple *points, double low[3], double high[3]) {
    for (int axis = 0; axis < 3; axis++) {
        double least = INFINITY, most = -INFINITY;
        for (int v = 0; v < count; v++) {
            least = points[v][axis] < least ? points[v][axis] : least;
            most = points[v][axis] > most ? points[v][axis] : most;
        }
        low[axis] = least;
        high[axis] = most;
    }
}

double points_longest_side(int count, triple *points) {
    double low[3], high[3], longest = 0;
    points_bounds(count, points, low, high);
    for (int axis = 0; axis < 3; axis++) {
        longest = high[axis] - low[axis] > longest ? high[axis] - low[axis] : longest;
    }
    return longest;
}

void points_mean(int count, triple *points, double mean[3]) {
    mean[0] = mean[1] = mean[2] = 0;
    for (int v = 0; v < count; v++) {
        triple_add(mean, 1.0 / count, points[v]);
    }
}

bool polytope_box(const double low[3], const double high[3], arena *stack, polytope *box) {
    static int first[] = {0, 4, 8, 12, 16, 20, 24};
    static int corners[] = {0, 2, 6, 4, 1, 3, 7, 5, 0, 1, 5, 4, 2, 3, 7, 6, 0, 1, 3, 2, 4, 5, 7, 6};
    *box = (polytope){CORNERS, 6, TAKE(stack, triple, CORNERS), first, corners};
    for (int c = 0; box->at && c < CORNERS; c++) {
        for (int axis = 0; axis < 3; axis++) {
            box->at[c][axis] = c >> axis & 1 ? high[axis] : low[axis];
        }
    }
    return box->at != NULL;
}

/* The vertices on the cut come first in both halves, so they have the same numbers there. */
typedef struct {
    const polytope *whole;
    const double *heights;
    int *renumbered;   /* each old vertex, in its own half */
    int (*crossed)[2]; /* for each vertex on the cut: the old edge that it lies on, from below to above */
    int on_cut;
} splitting;

static int find_crossed(const splitting *work, int a, int b) {
    const int below = work->heights[a] < 0 ? a : b, above = a + b - below;
    int at = 0;
    while (at < work->on_cut && (work->crossed[at][0] != below || work->crossed[at][1] != above)) {
        at++;
    }
    return at;
}

static void find_cut(splitting *work, triple *cap) {
    const polytope *whole = work->whole;
    const double *heights = work->heights;
    for (int v = 0; v < whole->vertex_count; v++) {
        if (heights[v] == 0) {
            work->renumbered[v] = work->on_cut;
            work->crossed[work->on_cut][0] = work->crossed[work->on_cut][1] = v;
            memcpy(cap[work->on_cut++], whole->at[v], sizeof(triple));
        }
    }
    for (int f = 0; f < whole->face_count; f++) {
        for (int c = whole->first[f], a = whole->corners[whole->first[f + 1] - 1]; c < whole->first[f + 1]; c++) {
            const int b = whole->corners[c];
            if (straddles(heights[a], heights[b]) && find_crossed(work, a, b) == work->on_cut) {
                work->crossed[work->on_cut][heights[a] > 0] = a;
                work->crossed[work->on_cut][heights[b] > 0] = b;
                crossing_between(whole->at[a], heights[a], whole->at[b], heights[b], cap[work->on_cut++]);
            }
            a = b;
        }
    }
}

static void split_face(const splitting *work, int f, polytope halves[2]) {
    const polytope *whole = work->whole;
    int *ends[2], sides = 0;
    for (int side = 0; side < 2; side++) {
        ends[side] = halves[side].corners + halves[side].first[halves[side].face_count];
    }
    for (int c = whole->first[f], a = whole->corners[whole->first[f + 1] - 1]; c < whole->first[f + 1]; c++) {
        const int b = whole->corners[c];
        const double height = work->heights[b];
        if (straddles(work->heights[a], height)) {
            *ends[0]++ = *ends[1]++ = find_crossed(work, a, b);
        }
        *ends[0] = *ends[1] = work->renumbered[b];
        ends[0] += height <= 0;
        ends[1] += height >= 0;
        sides |= (height < 0) * SIDE_BELOW | (height > 0) * SIDE_ABOVE;
        a = b;
    }
    for (int side = 0; side < 2; side++) {
        if (sides >> side & 1) {
            halves[side].first[++halves[side].face_count] = (int)(ends[side] - halves[side].corners);
        }
    }
}

/* Puts the corners of a convex polygon in turn, by their angles about its middle. `angles` is scratch. */
static void order_round(int count, triple *at, double *angles, int *order) {
    double middle[3], along[3] = {0}, across[3] = {0}, offset[3];
    points_mean(count, at, middle);
    for (int v = 0; v < count; v++) {
        triple_subtract(at[v], middle, offset);
        if (triple_dot(offset, offset) > triple_dot(along, along)) {
            memcpy(along, offset, sizeof along);
        }
    }
    const double squared = triple_dot(along, along) + 1e-300;
    for (int v = 0; v < count; v++) {
        triple_subtract(at[v], middle, offset);
        triple_add(offset, -triple_dot(offset, along) / squared, along);
        if (triple_dot(offset, offset) > triple_dot(across, across)) {
            memcpy(across, offset, sizeof across);
        }
    }
    /* Scaled to be round, a thin polygon has well separated angles. */
    const double stretch = squared / (triple_dot(across, across) + 1e-300);
    for (int v = 0; v < count; v++) {
        triple_subtract(at[v], middle, offset);
        const double x = triple_dot(offset, along);
        triple_add(offset, -x / squared, along);
        const double y = stretch * triple_dot(offset, across), turn = 1 - x / (fabs(x) + fabs(y) + 1e-300);
        const double angle = y < 0 ? -turn : turn;
        int place = v;
        for (; place > 0 && angles[place - 1] > angle; place--) {
            angles[place] = angles[place - 1];
            order[place] = order[place - 1];
        }
        angles[place] = angle;
        order[place] = v;
    }
}

static bool begin_half(const splitting *work, triple *cap, arena *stack, polytope *half) {
    const polytope *whole = work->whole;
    /* A new vertex lies on two old faces and the cap, but rounding may put it on more. */
    const int corners = 2 * whole->first[whole->face_count] + work->on_cut + 1;
    *half = (polytope){work->on_cut, 0, TAKE(stack, triple, whole->vertex_count + work->on_cut),
                       TAKE(stack, int, whole->face_count + 2), TAKE(stack, int, corners)};
    if (!half->at || !half->first || !half->corners) {
        return false;
    }
    memcpy(half->at, cap, (size_t)work->on_cut * sizeof(triple));
    half->first[0] = 0;
    return true;
}

bool polytope_split(const polytope *whole, const double *heights, arena *stack, polytope halves[2], polygon *cap) {
    const int most = whole->vertex_count + whole->first[whole->face_count];
    splitting work = {whole, heights, TAKE(stack, int, whole->vertex_count), arena_take(stack, most * sizeof(int[2])),
                      0};
    triple *on_cut = TAKE(stack, triple, most);
    if (!work.renumbered || !work.crossed || !on_cut) {
        return false;
    }
    find_cut(&work, on_cut);
    double *angles = TAKE(stack, double, work.on_cut);
    *cap = (polygon){work.on_cut, TAKE(stack, triple, work.on_cut)};
    if (!angles || !cap->at || !begin_half(&work, on_cut, stack, &halves[0]) ||
        !begin_half(&work, on_cut, stack, &halves[1])) {
        return false;
    }
    for (int v = 0; v < whole->vertex_count; v++) {
        polytope *half = &halves[heights[v] > 0];
        if (heights[v] != 0) {
            work.renumbered[v] = half->vertex_count;
            memcpy(half->at[half->vertex_count++], whole->at[v], sizeof(triple));
        }
    }
    /* The cap is each half's first face, which no tetrahedron from the first vertex needs. */
    order_round(work.on_cut, on_cut, angles, halves[0].corners);
    for (int v = 0; v < work.on_cut; v++) {
        halves[1].corners[v] = halves[0].corners[v];
        memcpy(cap->at[v], on_cut[halves[0].corners[v]], sizeof(triple));
    }
    for (int side = 0; side < 2 && work.on_cut > 2; side++) {
        halves[side].first[++halves[side].face_count] = work.on_cut;
    }
    for (int f = 0; f < whole->face_count; f++) {
        split_face(&work, f, halves);
    }
    return true;
}

static bool holds_first_vertex(const polytope *body, int f) {
    bool holds = false;
    for (int c = body->first[f]; c < body->first[f + 1]; c++) {
        holds |= body->corners[c] == 0;
    }
    return holds;
}

bool polytope_next_tetrahedron(const polytope *body, tetrahedron_cursor *cursor) {
    for (; cursor->face < body->face_count; cursor->face++, cursor->corner = 0) {
        const int *corners = body->corners + body->first[cursor->face];
        if (cursor->corner + 2 >= body->first[cursor->face + 1] - body->first[cursor->face] ||
            (cursor->corner == 0 && holds_first_vertex(body, cursor->face))) {
            continue;
        }
        cursor->corner++;
        double edges[3][3], normal[3];
        for (int v = 0; v < 3; v++) {
            cursor->at[v] = body->at[corners[v == 0 ? 0 : cursor->corner + v - 1]];
            triple_subtract(cursor->at[v], body->at[0], edges[v]);
        }
        triple_cross(edges[0], edges[1], normal);
        cursor->volume = fabs(triple_dot(normal, edges[2])) / 6;
        return true;
    }
    return false;
}

/* With S for a sum over its corners, a tetrahedron's means are Sx/4, (Sxy + Sx Sy)/20 and
 * (2 Sxyz + Sx Syz + Sy Sxz + Sz Sxy + Sx Sy Sz)/120. */
void polytope_add_moments(const polytope *body, double moments[CORNERS]) {
    for (tetrahedron_cursor tet = {0}; polytope_next_tetrahedron(body, &tet);) {
        double x = 0, y = 0, z = 0, xy = 0, xz = 0, yz = 0, xyz = 0;
        for (int v = 0; v < 4; v++) {
            const double *p = v < 3 ? tet.at[v] : body->at[0];
            x += p[0], y += p[1], z += p[2];
            xy += p[0] * p[1], xz += p[0] * p[2], yz += p[1] * p[2];
            xyz += p[0] * p[1] * p[2];
        }
        const double quarter = tet.volume / 4, twentieth = 0.05 * tet.volume;
        moments[0] += tet.volume;
        moments[1] += quarter * x;
        moments[2] += quarter * y;
        moments[4] += quarter * z;
        moments[3] += twentieth * (xy + x * y);
        moments[5] += twentieth * (xz + x * z);
        moments[6] += twentieth * (yz + y * z);
        moments[7] += twentieth / 6 * (2 * xyz + x * yz + y * xz + z * xy + x * y * z);
    }
}

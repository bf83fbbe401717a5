#include "field/local.h"

#include <math.h>
#include <string.h>

#include "base/triple.h"

/* Past this variance of a derivative, the data do not fix the polynomial's highest terms, and its degree falls. */
#define MOST_VARIANCE 1e5

enum { BLOCK = 6, FARTHEST_ANCHOR = 5 };

static local_polynomial fit_around(const local_field *field, fit *work, const int anchor[3], const double place[3],
                                   const double inwards[3]) {
    const double focus[3] = {place[0] - anchor[0], place[1] - anchor[1], place[2] - anchor[2]};
    fit_gather(work, &field->given, anchor, FIT_DEGREE, focus, inwards);
    fit_factor(work, &field->given);
    functional side = fit_project(work, field->given.lookup->region, field->u, field->data), wanted[4];
    int degree = FIT_DEGREE;
    for (int at = 0; at < 4; at++) {
        wanted[at] = fit_functional(focus, at == 3, (double[]){at == 0, at == 1, at == 2});
        fitting()->whiten(work, &wanted[at]);
        while (degree > 1 && !(fit_product(work, degree, &wanted[at], &wanted[at]) < MOST_VARIANCE)) {
            degree--;
        }
    }
    fitting()->finish(work, degree, &side);
    return (local_polynomial){side, {anchor[0], anchor[1], anchor[2]}};
}

local_value local_evaluate(const local_polynomial *near, const double place[3]) {
    double offset[3], results[4] = {0};
    triple_subtract(place, near->origin, offset);
    for (int at = 0; at < 4; at++) {
        const functional wanted = fit_functional(offset, at == 3, (double[]){at == 0, at == 1, at == 2});
        for (int t = 0; t < FIT_TERMS; t++) {
            results[at] += wanted.term[t] * near->terms.term[t];
        }
    }
    return (local_value){results[3], {results[0], results[1], results[2]}};
}

local_value local_by_fit(const local_field *field, fit *work, const int anchor[3], const double place[3]) {
    const local_polynomial near = fit_around(field, work, anchor, place, (double[]){0, 0, 0});
    return local_evaluate(&near, place);
}

local_polynomial local_fit_crossing(const local_field *field, fit *work, size_t cut_index) {
    const cut *edge = &field->given.lookup->region->cuts[cut_index];
    double place[3], normal[3];
    cut_place(edge, place);
    triple_gather(field->given.normals, cut_index, normal);
    return fit_around(field, work, (int[]){edge->node[0], edge->node[1], edge->node[2]}, place,
                      (double[]){-normal[0], -normal[1], -normal[2]});
}

local_value local_at_crossing(const local_field *field, fit *work, size_t cut_index) {
    const local_polynomial near = local_fit_crossing(field, work, cut_index);
    double place[3];
    cut_place(&field->given.lookup->region->cuts[cut_index], place);
    return local_evaluate(&near, place);
}

double local_across(const local_field *field, size_t cut_index, const local_value *found) {
    double normal[3];
    triple_gather(field->given.normals, cut_index, normal);
    return triple_dot(normal, found->gradient);
}

/* Lagrange's weights on the nodes 0..count-1, for the value and for the slope at x. */
static void lagrange(int count, double x, double *values, double *slopes) {
    for (int a = 0; a < count; a++) {
        double value = 1, slope = 0;
        for (int b = 0; b < count; b++) {
            slope = b == a ? slope : (slope * (x - b) + value) / (a - b);
            value = b == a ? value : value * (x - b) / (a - b);
        }
        values[a] = value;
        slopes[a] = slope;
    }
}

/* Where one line of a block starts in u, or -1 if a node is outside or an edge within the block is cut. */
static int64_t whole_line(const cut_lookup *lookup, const int low[3], int j, int k) {
    size_t end = cut_lookup_from(lookup, low[0] + BLOCK, j, k);
    for (size_t at = cut_lookup_from(lookup, low[0], j, k); at < end; at++) {
        const cut *edge = &lookup->region->cuts[at];
        int axis = direction_axis(edge->direction), far = edge->node[axis] + direction_sign(edge->direction);
        if (far >= low[axis] && far < low[axis] + BLOCK) {
            return -1;
        }
    }
    int64_t first = domain_offset(lookup->region, low[0], j, k);
    return domain_offset(lookup->region, low[0] + BLOCK - 1, j, k) == first + BLOCK - 1 ? first : -1;
}

/* Away from the surface: the polynomial through the block of nodes around the place. */
static bool interpolate(const local_field *field, const double place[3], local_value *found) {
    const int *size = field->given.lookup->region->grid.size;
    int low[3];
    double values[3][BLOCK], slopes[3][BLOCK];
    for (int axis = 0; axis < 3; axis++) {
        if (size[axis] < BLOCK) {
            return false;
        }
        low[axis] = (int)fmax(0, fmin(floor(place[axis]) + 1 - BLOCK / 2.0, size[axis] - BLOCK));
        lagrange(BLOCK, place[axis] - low[axis], values[axis], slopes[axis]);
    }
    *found = (local_value){0};
    for (int line = 0; line < BLOCK * BLOCK; line++) {
        const int j = line % BLOCK, k = line / BLOCK;
        int64_t first = whole_line(field->given.lookup, low, low[1] + j, low[2] + k);
        if (first < 0) {
            return false;
        }
        double value = 0, slope = 0;
        for (int i = 0; i < BLOCK; i++) {
            value += values[0][i] * field->u[first + i];
            slope += slopes[0][i] * field->u[first + i];
        }
        found->u += value * values[1][j] * values[2][k];
        found->gradient[0] += slope * values[1][j] * values[2][k];
        found->gradient[1] += value * slopes[1][j] * values[2][k];
        found->gradient[2] += value * values[1][j] * slopes[2][k];
    }
    return true;
}

/* How far the place lies past the tangent plane of a cut. */
static double beyond_cut(const local_field *field, size_t cut_index, const double place[3]) {
    double crossing[3], normal[3];
    cut_place(&field->given.lookup->region->cuts[cut_index], crossing);
    triple_gather(field->given.normals, cut_index, normal);
    return triple_dot(place, normal) - triple_dot(crossing, normal);
}

static bool is_node(const domain *region, const int node[3]) {
    for (int axis = 0; axis < 3; axis++) {
        if (node[axis] < 0 || node[axis] >= region->grid.size[axis]) {
            return false;
        }
    }
    return domain_offset(region, node[0], node[1], node[2]) >= 0;
}

/* Whether a wall parts a node from the place: the worst of the cuts met on the way from it towards the place. */
static double obstruction(const local_field *field, const int start[3], const double place[3]) {
    const cut_lookup *lookup = field->given.lookup;
    double worst = 0;
    for (int first_axis = 0; first_axis < 3; first_axis++) {
        int node[3] = {start[0], start[1], start[2]};
        for (int turn = 0; turn < 3; turn++) {
            const int axis = (first_axis + turn) % 3, sign = place[axis] > node[axis] ? 1 : -1;
            while (sign * (place[axis] - node[axis]) > 0 && is_node(lookup->region, node)) {
                node_cuts cuts = cut_lookup_node(lookup, node);
                if (cuts.directions >> (2 * axis + (sign < 0)) & 1) {
                    worst = fmax(worst, beyond_cut(field, node_cuts_index(cuts, 2 * axis + (sign < 0)), place));
                    break;
                }
                node[axis] += sign;
            }
        }
    }
    return worst;
}

/* The nearest node on the place's own side of any wall. */
static bool find_anchor(const local_field *field, const double place[3], int anchor[3]) {
    double best = INFINITY;
    for (int reach = 1; reach <= FARTHEST_ANCHOR && best > reach - 1; reach++) {
        const int side = 2 * reach;
        for (int at = 0; at < side * side * side; at++) {
            int node[3];
            double squared = 0;
            for (int axis = 0, rest = at; axis < 3; axis++, rest /= side) {
                node[axis] = (int)floor(place[axis]) + 1 - reach + rest % side;
                squared += (node[axis] - place[axis]) * (node[axis] - place[axis]);
            }
            if (sqrt(squared) >= best || !is_node(field->given.lookup->region, node)) {
                continue;
            }
            /* Any obstruction counts as two steps, more than to the far corner of a cell; then the least wins. */
            double blocked = obstruction(field, node, place);
            double cost = sqrt(squared) + (blocked > 1e-4 ? 2 + 20 * blocked : 0);
            if (cost < best) {
                best = cost;
                memcpy(anchor, node, sizeof node);
            }
        }
    }
    return isfinite(best);
}

local_value local_at_place(const local_field *field, fit *work, const double place[3]) {
    local_value found;
    int anchor[3];
    if (interpolate(field, place, &found)) {
        return found;
    }
    return find_anchor(field, place, anchor) ? local_by_fit(field, work, anchor, place)
                                             : (local_value){NAN, {NAN, NAN, NAN}};
}

/* Reads up to `most` joined nodes from the one after `start`, into out[±1], out[±2] and so on. Gives how many. */
static int read_joined(const local_field *field, const int start[3], int direction, int most, double *out) {
    const domain *region = field->given.lookup->region;
    const int axis = direction_axis(direction), sign = direction_sign(direction);
    int node[3] = {start[0], start[1], start[2]}, count = 0;
    for (; count < most; count++) {
        if (region->twice_cut_count > 0 && cut_lookup_node(field->given.lookup, node).directions >> direction & 1) {
            break;
        }
        node[axis] += sign;
        int64_t offset = node[axis] >= 0 && node[axis] < region->grid.size[axis]
                             ? domain_offset(region, node[0], node[1], node[2])
                             : -1;
        if (offset < 0) {
            break;
        }
        out[(ptrdiff_t)sign * (count + 1)] = field->u[offset];
    }
    return count;
}

void local_node_gradient(const local_field *field, fit *work, const int node[3], double gradient[3]) {
    static const double twelfths[5][5] = {
        {-25, 48, -36, 16, -3}, {-3, -10, 18, -6, 1}, {1, -8, 0, 8, -1}, {-1, 6, -18, 10, 3}, {3, -16, 36, -48, 25}};
    double line[9] = {[4] = field->u[domain_offset(field->given.lookup->region, node[0], node[1], node[2])]};
    for (int axis = 0; axis < 3; axis++) {
        int behind = read_joined(field, node, 2 * axis + 1, 2, line + 4);
        int ahead = read_joined(field, node, 2 * axis, 4 - behind, line + 4);
        behind = ahead < 2 ? read_joined(field, node, 2 * axis + 1, 4 - ahead, line + 4) : behind;
        if (ahead + behind < 4) {
            local_value found = local_by_fit(field, work, node, (double[]){node[0], node[1], node[2]});
            memcpy(gradient, found.gradient, sizeof found.gradient);
            return;
        }
        gradient[axis] = 0;
        for (int at = 0; at < 5; at++) {
            gradient[axis] += twelfths[behind][at] / 12 * line[4 - behind + at];
        }
    }
}

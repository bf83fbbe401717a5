#include "cells/rule.h"

#include "base/error.h"

/* The coarseness up to which each rule keeps a total to some 1e-4. */
#define TRIANGLE_COARSENESS 0.8
#define SMALL_TETRAHEDRON_COARSENESS 0.2
#define TETRAHEDRON_COARSENESS 1.5

enum {
    /* Enough for a spot of 1e-6 steps. A pole has no end of them. */
    MOST_HALVINGS = 60,
    /* A spot takes some thousand parts. More are a slanted sheet, whose errors cancel over the many cells it crosses.
     */
    MOST_PARTS = 6000,
    FEW_HALVINGS = 8,
};

static bool begin_rule(int most, arena *stack, point_rule *rule) {
    *rule = (point_rule){0, TAKE(stack, triple, most), TAKE(stack, double, most)};
    return rule->at && rule->weights;
}

/* The point sum·rest + corner·own, where `sum` is that of a simplex's corners. */
static void add_point(point_rule *rule, const double sum[3], double rest, const double corner[3], double own,
                      double weight) {
    for (int axis = 0; axis < 3; axis++) {
        rule->at[rule->count][axis] = rest * sum[axis] + (own - rest) * corner[axis];
    }
    rule->weights[rule->count++] = weight;
}

bool rule_on_polygon(polygon face, arena *stack, point_rule *rule) {
    static const double near[2] = {0.44594849091596489, 0.091576213509770743};
    static const double weights[2] = {0.22338158967801147, 0.10995174365532187};
    if (!begin_rule(6 * face.count, stack, rule)) {
        return false;
    }
    for (int v = 2; v < face.count; v++) {
        const double *corners[3] = {face.at[0], face.at[v - 1], face.at[v]};
        double edges[2][3], twice[3], sum[3];
        for (int axis = 0; axis < 3; axis++) {
            edges[0][axis] = corners[1][axis] - corners[0][axis];
            edges[1][axis] = corners[2][axis] - corners[0][axis];
            sum[axis] = corners[0][axis] + corners[1][axis] + corners[2][axis];
        }
        triple_cross(edges[0], edges[1], twice);
        const double area = sqrt(triple_dot(twice, twice)) / 2;
        for (int at = 0; at < 6; at++) {
            add_point(rule, sum, near[at / 3], corners[at % 3], 1 - 2 * near[at / 3], area * weights[at / 3]);
        }
    }
    return true;
}

/* 4 points of degree 2, or 14 of degree 5. */
static void add_tetrahedron(point_rule *rule, const double *const corners[4], double volume, bool is_fine) {
    static const double near[3] = {0.13819660112501052, 0.31088591926330061, 0.092735250310891226};
    static const double weights[3] = {0.25, 0.11268792571801585, 0.073493043116361950};
    const double off_edge = 0.045503704125649649, edge_weight = 0.042546020777081466;
    double sum[3] = {0};
    for (int v = 0; v < 4; v++) {
        triple_add(sum, 1, corners[v]);
    }
    for (int at = is_fine ? 4 : 0; at < (is_fine ? 12 : 4); at++) {
        add_point(rule, sum, near[at / 4], corners[at % 4], 1 - 3 * near[at / 4], volume * weights[at / 4]);
    }
    for (int a = 0; is_fine && a < 4; a++) {
        for (int b = 0; b < a; b++) {
            double ends[3] = {corners[a][0], corners[a][1], corners[a][2]};
            triple_add(ends, 1, corners[b]);
            add_point(rule, sum, off_edge, ends, 0.5 - off_edge, volume * edge_weight);
        }
    }
}

static bool rule_on_polytope(const polytope *body, bool is_fine, arena *stack, point_rule *rule) {
    const int corners = body->face_count > 0 ? body->first[body->face_count] : 0;
    if (!begin_rule((is_fine ? 14 : 4) * corners, stack, rule)) {
        return false;
    }
    for (tetrahedron_cursor tet = {0}; polytope_next_tetrahedron(body, &tet);) {
        add_tetrahedron(rule, (const double *[]){body->at[0], tet.at[0], tet.at[1], tet.at[2]}, tet.volume, is_fine);
    }
    return true;
}

double *rule_evaluate(const point_rule *rule, const lattice *grid, const double origin[3], const double *normal,
                      expr_evaluator *evaluator, const expr *formula, arena *stack) {
    const size_t count = (size_t)rule->count;
    double *values = TAKE(stack, double, 7 * count);
    expr_points points = {.count = count};
    for (size_t axis = 0; values && axis < 3; axis++) {
        double *positions = values + (1 + axis) * count, *normals = values + (4 + axis) * count;
        const double first = lattice_coordinate(grid, (int)axis, 0) + origin[axis] * grid->h;
        for (size_t at = 0; at < count; at++) {
            positions[at] = first + rule->at[at][axis] * grid->h;
            normals[at] = normal ? normal[axis] : 0;
        }
        points.position[axis] = positions;
        points.normal[axis] = normals;
    }
    if (values) {
        expr_evaluator_use(evaluator, formula);
        expr_evaluate_points(evaluator, &points, values);
    }
    return values;
}

double rule_finite_mean(const point_rule *rule, const double *values) {
    double sum = 0, count = 0;
    for (int at = 0; at < rule->count; at++) {
        sum += isfinite(values[at]) ? values[at] : 0;
        count += isfinite(values[at]) != 0;
    }
    return sum / count;
}

bool integrator_begin(integrator *work, const piecewise *data) {
    *work = (integrator){.data = data, .evaluator = expr_evaluator_create_for_any(data->longest)};
    return divider_begin(&work->cutter, &data->pool) && work->evaluator;
}

void integrator_release(integrator *work) {
    divider_release(&work->cutter);
    expr_evaluator_destroy(work->evaluator);
}

/* A polytope, or if `normal` is given a polygon, whose vertices are then the body's. */
typedef struct {
    integrator *work;
    const smooth_case *own; /* NULL where the data are undefined */
    const double *normal;
    int parts_left; /* while parts are only counted; else negative */
} refining;

static double coarseness_on(const refining *job, const double low[3], const double high[3]) {
    const double at_pole = 2;
    return piecewise_coarseness(job->work->data, job->own, job->work->evaluator, low, high, at_pole);
}

/* Across the axis along which the formula varies most. Near a spot that is any, and then the longest is taken. */
static plane choose_halving(const refining *job, const double low[3], const double high[3], double coarseness) {
    int chosen = 0;
    double best = -INFINITY;
    for (int axis = 0; axis < 3; axis++) {
        double ends[2][3] = {{low[0], low[1], low[2]}, {high[0], high[1], high[2]}};
        ends[0][axis] = ends[1][axis] = (low[axis] + high[axis]) / 2;
        const bool matters = fabs(coarseness_on(job, ends[0], ends[1]) - coarseness) > 0.05 * coarseness;
        const double score = (high[axis] - low[axis]) * (matters ? 1 : 1e-6);
        chosen = score > best ? axis : chosen;
        best = score > best ? score : best;
    }
    plane knife = {.offset = job->work->cutter.origin[chosen] - (low[chosen] + high[chosen]) / 2};
    knife.normal[chosen] = 1;
    return knife;
}

static bae_status apply_rule(const refining *job, const polytope *body, double coarseness) {
    integrator *work = job->work;
    arena *stack = &work->cutter.stack;
    point_rule rule;
    if (!(job->normal ? rule_on_polygon((polygon){body->vertex_count, body->at}, stack, &rule)
                      : rule_on_polytope(body, coarseness > SMALL_TETRAHEDRON_COARSENESS, stack, &rule))) {
        return BAE_OUT_OF_MEMORY;
    }
    double *values = job->own ? rule_evaluate(&rule, &work->data->pool.grid, work->cutter.origin, job->normal,
                                              work->evaluator, job->own->formula, stack)
                              : TAKE(stack, double, rule.count);
    for (int at = 0; values && !job->own && at < rule.count; at++) {
        values[at] = NAN;
    }
    return values ? work->add(work->user, &rule, values) : BAE_OUT_OF_MEMORY;
}

static bool halve(const refining *job, const polytope *body, const plane *knife, polytope halves[2]) {
    divider *cutter = &job->work->cutter;
    polygon flat[2];
    if (!job->normal) {
        return divider_split(cutter, body, knife, halves, &flat[0]);
    }
    const bool is_cut = polygon_cut((polygon){body->vertex_count, body->at}, knife, cutter->reader.pool->tolerance,
                                    SIDE_BELOW, &cutter->stack, flat);
    for (int side = 0; is_cut && side < 2; side++) {
        halves[side] = (polytope){.vertex_count = flat[side].count, .at = flat[side].at};
    }
    return is_cut;
}

static bae_status refine(refining *job, const polytope *body, int halvings) {
    divider *cutter = &job->work->cutter;
    const arena_mark mark = cutter->stack.top;
    double low[3], high[3];
    points_bounds(body->vertex_count, body->at, low, high);
    triple_add(low, 1, cutter->origin);
    triple_add(high, 1, cutter->origin);
    const double coarseness = job->own ? coarseness_on(job, low, high) : 0;
    const bool is_coarse = halvings > 0 && coarseness > (job->normal ? TRIANGLE_COARSENESS : TETRAHEDRON_COARSENESS);
    const plane knife = is_coarse ? choose_halving(job, low, high, coarseness) : (plane){{0}, 0};
    if (is_coarse && plane_sides(&knife, body->vertex_count, body->at, cutter->reader.pool->tolerance) == SIDE_BOTH) {
        polytope halves[2];
        TRY(cancel_watch_poll(job->work->watch, job->work->thread));
        TRY(halve(job, body, &knife, halves) ? BAE_OK : BAE_OUT_OF_MEMORY);
        for (int side = 0; side < 2 && job->parts_left != 0; side++) {
            TRY(refine(job, &halves[side], halvings - 1));
        }
    } else if (job->parts_left < 0 || halvings == MOST_HALVINGS) {
        TRY(apply_rule(job, body, coarseness));
    } else {
        job->parts_left--;
    }
    cutter->stack.top = mark;
    return BAE_OK;
}

/* A first descent counts the parts, and is all there is to do for a shape that needs no halving. */
static bae_status integrate(integrator *work, const polytope *body, const double *normal, logic_ref label) {
    refining job = {work, label == LOGIC_UNDEFINED ? NULL : &work->data->cases.items[logic_label(label) - 1], normal,
                    MOST_PARTS};
    if (!work->is_tiring) {
        TRY(refine(&job, body, MOST_HALVINGS));
        if (job.parts_left == MOST_PARTS) {
            return BAE_OK;
        }
        work->is_tiring = job.parts_left == 0;
    }
    job.parts_left = -1;
    return refine(&job, body, work->is_tiring ? FEW_HALVINGS : MOST_HALVINGS);
}

bae_status integrate_polytope(integrator *work, const polytope *body, logic_ref label) {
    return integrate(work, body, NULL, label);
}

bae_status integrate_polygon(integrator *work, polygon face, const double normal[3], logic_ref label) {
    return integrate(work, &(polytope){.vertex_count = face.count, .at = face.at}, normal, label);
}

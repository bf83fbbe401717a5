#include "geometry_support.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

void specimen_open(specimen *made, const char *format, ...) {
    char text[4096];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    assert_in_range(length, 1, sizeof text - 1);
    *made = (specimen){0};
    expr_scope scope = {.field = "geometry", .variables = EXPR_SPACE, .is_geometry = true};
    assert_ok(expr_parse(text, &scope, &made->phi, &made->error), &made->error);
    made->evaluator = expr_evaluator_create(made->phi);
    assert_non_null(made->evaluator);
    assert_int_equal(shape_from_formula(made->phi, &made->solid), BAE_OK);
    task_start(&made->call, NULL, &made->error);
}

void specimen_open_random(specimen *made, uint64_t *seed) {
    double r[16];
    for (size_t at = 0; at < COUNT(r); at++) {
        r[at] = random_between(seed, -0.3, 0.3);
    }
    specimen_open(made,
                  "ball = sqrt((x - %f)^2 + (y - %f)^2 + (z - %f)^2) - 0.5 + %f*sin(9*x)*cos(7*y + 5*z)/3;"
                  "brick = max(abs(x - %f + y/4), abs(y - %f), abs(z - %f - x/5)) - 0.35;"
                  "hole = (x - %f)^2 + (y - %f + z/2)^2 - %f^2;"
                  "slot = abs(%f*x + %f*y + %f*z - %f/8) - %f^2/8 - 0.0005;"
                  "max(min(ball, brick), -hole, -slot)",
                  r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7], r[8], fabs(r[9]), r[10], r[11], r[12], r[13],
                  fabs(r[14]));
}

void specimen_turn_inside_out(specimen *made) {
    shape *body = made->solid;
    assert_int_equal(shape_complement(body, &made->solid), BAE_OK);
    shape_release(body);
    made->exterior = !made->exterior;
}

void specimen_close(specimen *made) {
    domain_release(&made->region);
    shape_release(made->solid);
    expr_evaluator_destroy(made->evaluator);
    expr_release(made->phi);
}

double specimen_value(const specimen *made, const double point[3]) {
    double value = 0;
    expr_evaluate_points(made->evaluator, &(expr_points){.count = 1, .position = {point, point + 1, point + 2}},
                         &value);
    return made->exterior ? -value : value;
}

const char *specimen_warning(const specimen *made, const char *code) {
    for (size_t at = 0; at < made->call.notes.warning_count; at++) {
        if (strcmp(made->call.notes.warnings[at].code, code) == 0) {
            return made->call.notes.warnings[at].detail;
        }
    }
    return "";
}

lattice cubic_window(double reach, int n) {
    return (lattice){{-reach, -reach, -reach}, 2 * reach / (n + 1), {0, 0, 0}, {n + 2, n + 2, n + 2}};
}

bae_status specimen_trace(specimen *made, lattice window) {
    domain_release(&made->region);
    return shape_trace(made->solid, &window, &made->call, &made->region);
}

static bool is_on_grid(const lattice *grid, const int node[3]) {
    for (int axis = 0; axis < 3; axis++) {
        if (node[axis] < 0 || node[axis] >= grid->size[axis]) {
            return false;
        }
    }
    return true;
}

static int flags_at(const domain *region, const int node[3]) {
    return is_on_grid(&region->grid, node) ? region->flags[lattice_index(&region->grid, node[0], node[1], node[2])] : 0;
}

/* What a walk over the nodes, in order, has met so far. */
typedef struct {
    size_t nodes, cuts, twice_cut;
} tally;

static void check_edge(const specimen *made, const int node[3], int direction, tally *seen) {
    const domain *region = &made->region;
    int next[3] = {node[0], node[1], node[2]};
    next[direction_axis(direction)] += direction_sign(direction);
    bool is_cut = flags_at(region, node) >> direction & 1;
    if (!is_on_grid(&region->grid, next)) {
        assert_true(made->exterior && !is_cut);
        return;
    }
    int far = flags_at(region, next);
    assert_int_equal(is_cut, far == 0 || (far >> direction_opposite(direction) & 1));
    if (is_cut) {
        assert_true(seen->cuts < region->cut_count);
        const cut *edge = &region->cuts[seen->cuts++];
        assert_true(edge->node[0] == node[0] && edge->node[1] == node[1] && edge->node[2] == node[2]);
        assert_int_equal(edge->direction, direction);
        assert_true(edge->theta >= CUT_MIN_THETA && edge->theta <= 1);
        seen->twice_cut += far != 0;
    }
}

static void check_node(const specimen *made, const int node[3], tally *seen) {
    const domain *region = &made->region;
    double point[3];
    for (int axis = 0; axis < 3; axis++) {
        point[axis] = lattice_coordinate(&region->grid, axis, node[axis]);
    }
    if (!(specimen_value(made, point) < 0)) {
        assert_int_equal(flags_at(region, node), 0);
        assert_true(!is_on_grid(&region->grid, node) || domain_offset(region, node[0], node[1], node[2]) == -1);
        return;
    }
    assert_true(flags_at(region, node) & NODE_INSIDE);
    assert_int_equal(domain_offset(region, node[0], node[1], node[2]), seen->nodes++);
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        check_edge(made, node, direction, seen);
    }
}

static void check_tight(const domain *region) {
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        int axis = direction_axis(direction), last = direction & 1 ? 1 : region->grid.size[axis] - 2;
        bool reached = false;
        for (size_t at = 0; at < region->cut_count; at++) {
            reached |= region->cuts[at].node[axis] == last;
        }
        assert_true(reached);
    }
}

void specimen_trace_and_check(specimen *made, lattice window) {
    assert_ok(specimen_trace(made, window), &made->error);
    const domain *region = &made->region;
    tally seen = {0};
    for (size_t index = 0; index < lattice_count(&window); index++) {
        int node[3];
        for (size_t axis = 0, rest = index; axis < 3; rest /= (size_t)window.size[axis++]) {
            node[axis] = (int)(rest % (size_t)window.size[axis]) + window.first[axis] - region->grid.first[axis];
        }
        check_node(made, node, &seen);
    }
    assert_int_equal(seen.nodes, region->node_count);
    assert_int_equal(seen.cuts, region->cut_count);
    assert_int_equal(seen.twice_cut, region->twice_cut_count);
    if (made->exterior) {
        assert_memory_equal(region->grid.first, window.first, sizeof window.first);
        assert_memory_equal(region->grid.size, window.size, sizeof window.size);
    } else {
        check_tight(region);
    }
}

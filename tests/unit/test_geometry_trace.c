#include <math.h>
#include <stdio.h>

#include "base/kernel.h"
#include "geometry_support.h"

enum { EDGE_SAMPLES = 24, WILD_ROUNDS = 60 };

/* No sample of an edge is outside before its cut, or anywhere if it has none, and the sign changes at the cut. */
static void check_edge_by_sampling(const specimen *made, cut edge, bool is_cut) {
    double point[3], theta = edge.theta;
    for (int at = 1; at <= EDGE_SAMPLES; at++) {
        edge.theta = fmax(theta - 1e-9, 0) * at / EDGE_SAMPLES;
        cut_position(&made->region.grid, &edge, point);
        assert_true(specimen_value(made, point) < 0);
    }
    edge.theta = theta + 1e-9;
    cut_position(&made->region.grid, &edge, point);
    assert_true(!is_cut || specimen_value(made, point) >= 0);
}

static void check_edges_by_sampling(const specimen *made) {
    const domain *region = &made->region;
    const int *size = region->grid.size;
    for (size_t at = 0; at < region->cut_count; at++) {
        check_edge_by_sampling(made, region->cuts[at], true);
    }
    for (int index = 0; index < size[0] * size[1] * size[2]; index++) {
        cut edge = {
            {(int16_t)(index % size[0]), (int16_t)(index / size[0] % size[1]), (int16_t)(index / size[0] / size[1])},
            0,
            1};
        for (; region->flags[index] && edge.direction < DIRECTIONS; edge.direction += 2) {
            if (!(region->flags[index] >> edge.direction & 1)) {
                check_edge_by_sampling(made, edge, false);
            }
        }
    }
}

static void random_shapes_agree_with_brute_force(void **state) {
    (void)state;
    uint64_t seed = 1;
    size_t twice_cut = 0;
    for (int round = 0; round < 24; round++) {
        specimen made;
        specimen_open_random(&made, &seed);
        lattice window = cubic_window(random_between(&seed, 1, 1.2), round % 6 == 0 ? 11 : 10 + round);
        if (round % 6 == 0) {
            specimen_turn_inside_out(&made);
        }
        for (int axis = 0; axis < 3; axis++) {
            window.first[axis] -= axis;
            window.size[axis] += 2 * axis;
        }
        specimen_trace_and_check(&made, window);
        check_edges_by_sampling(&made);
        twice_cut += made.region.twice_cut_count;
        specimen_close(&made);
    }
    assert_true(twice_cut > 500);
}

static void familiar_shapes_agree_with_brute_force(void **state) {
    (void)state;
    const char *const shapes[] = {
        TORUS,
        GYROID_SHEET,
        "min((x-0.5)^2, (x+0.5)^2) + y^2 + z^2 - 0.09",
        "abs(x) + abs(y) + abs(z) - 0.75",
        "max(x^2+y^2+z^2 - 1, 0.002 - (mod(x, 0.25) - 0.125)^2 - (mod(y + 0.01, 0.25) - 0.125)^2)",
        "x^2+y^2+z^2 < 1 && z > -0.3",
        "max(x^2+y^2+z^2 - 1, 0.25 - (x-0.2)^2 - y^2 - z^2)",
        "(x^2+y^2+z^2 + 0.27)^2 - 1.44*(x^2+y^2)",
    };
    for (size_t at = 0; at < COUNT(shapes); at++) {
        specimen made;
        specimen_open(&made, "%s", shapes[at]);
        specimen_trace_and_check(&made, cubic_window(1.1, 20));
        check_edges_by_sampling(&made);
        specimen_trace_and_check(&made, cubic_window(1.1, 47));
        assert_int_equal(made.call.notes.warning_count, 0);
        specimen_close(&made);
    }
}

static void check_on_sphere(const domain *region, double radius, double within) {
    for (size_t at = 0; at < region->cut_count; at++) {
        double point[3];
        cut_position(&region->grid, &region->cuts[at], point);
        assert_near(hypot(hypot(point[0], point[1]), point[2]), radius, within);
    }
}

static void crossings_of_a_sphere_are_exact_however_it_is_written(void **state) {
    (void)state;
    const char *const spellings[] = {
        "r - 0.7",
        "x^2+y^2+z^2 - 0.49",
        "1e-30*(r - 0.7)",
        "1e-290*(r - 0.7)",
        "1e300*(r - 0.7)",
        "(r > 0.7) - 0.5",
        "r < 0.7 ? -1 : 0",
        "sign(r - 0.7)",
        "floor(r/0.7) - 0.5",
        "(r - 0.7)^3",
        "(r - 0.7)^9",
        "tanh(1e6*(r - 0.7))",
        "log(r/0.7)",
        "1/0.7 - 1/r",
        "exp(2000*(r - 0.7)) - 1",
        "r < 0.7 ? r - 1 : 1e-20*r",
        "r < 0.7",
    };
    kernel_level widest = kernel_level_in_use();
    for (size_t at = 0; at < COUNT(spellings); at++) {
        specimen made;
        specimen_open(&made, "r = sqrt(x^2+y^2+z^2); %s", spellings[at]);
        for (int level = 0; level <= (int)widest; level++) {
            assert_true(kernel_level_choose((kernel_level)level));
            specimen_trace_and_check(&made, cubic_window(1, 15));
            assert_int_equal(made.region.twice_cut_count, 0);
            check_on_sphere(&made.region, 0.7, 1e-15);
        }
        specimen_close(&made);
    }
}

static void scale_and_place_do_not_matter(void **state) {
    (void)state;
    const double radii[] = {1, 1e-6, 1e-100, 1e100};
    for (size_t at = 0; at < COUNT(radii); at++) {
        specimen made;
        specimen_open(&made, "x^2+y^2+z^2 - %g^2", radii[at]);
        specimen_trace_and_check(&made, cubic_window(1.2 * radii[at], 15));
        check_on_sphere(&made.region, radii[at], 2e-15 * radii[at]);
        specimen_close(&made);
    }
    specimen made;
    specimen_open(&made, "(x - 1e6)^2 + y^2 + z^2 - 1");
    lattice window = cubic_window(1.2, 15);
    window.low[0] += 1e6;
    specimen_trace_and_check(&made, window);
    made.region.grid.low[0] -= 1e6;
    check_on_sphere(&made.region, 1, 1e-9);
    window.low[0] = 1e15;
    assert_int_equal(specimen_trace(&made, window), BAE_UNDER_RESOLVED);
    assert_contains(made.error.detail, "rounding");
    specimen_close(&made);
}

static void a_surface_may_pass_through_nodes(void **state) {
    (void)state;
    const double offsets[] = {0, 1e-12, -1e-12, -1e-16};
    for (size_t at = 0; at < COUNT(offsets); at++) {
        specimen made;
        specimen_open(&made, "max(abs(x),abs(y),abs(z)) - 0.5 + %g", offsets[at]);
        specimen_trace_and_check(&made, cubic_window(1, 31));
        size_t side = offsets[at] < 0 ? 17 : 15;
        assert_int_equal(made.region.node_count, side * side * side);
        assert_int_equal(made.region.cut_count, 6 * side * side);
        double theta = offsets[at] < 0 ? fmax(-16 * offsets[at], CUT_MIN_THETA) : 1 - 16 * offsets[at];
        for (size_t edge = 0; edge < made.region.cut_count; edge++) {
            assert_near(made.region.cuts[edge].theta, theta, offsets[at] == 0 ? 0 : 1e-14);
        }
        assert_int_equal(made.call.notes.warning_count, 0);
        specimen_close(&made);

        specimen_open(&made, "sqrt(x^2+y^2+z^2) - 0.625 + %g", offsets[at]);
        specimen_trace_and_check(&made, cubic_window(1, 15));
        check_on_sphere(&made.region, 0.625 - offsets[at], 2e-13);
        specimen_close(&made);
    }
}

static void a_ball_may_touch_the_window(void **state) {
    (void)state;
    specimen made;
    specimen_open(&made, "x^2+y^2+z^2 - 1");
    specimen_trace_and_check(&made, cubic_window(1, 15));
    check_on_sphere(&made.region, 1, 1e-15);
    specimen_close(&made);
}

/* Each of the 7 × 7 edges from x = 0 to 0.125 must be cut from both ends, at these two places. */
static void check_wall(const char *wall, double front, double back) {
    specimen made;
    specimen_open(&made, "max(max(abs(x), abs(y), abs(z)) - 0.45, %s)", wall);
    specimen_trace_and_check(&made, cubic_window(1, 15));
    assert_int_equal(made.region.twice_cut_count, 2 * 49);
    for (size_t at = 0; at < made.region.cut_count; at++) {
        const cut *edge = &made.region.cuts[at];
        double point[3];
        cut_position(&made.region.grid, edge, point);
        if (direction_axis(edge->direction) == 0 && fabs(point[0]) < 0.2) {
            assert_near(point[0], edge->direction == 0 ? front : back, 1e-15);
        }
    }
    specimen_close(&made);
}

static void thin_walls_cut_an_edge_twice(void **state) {
    (void)state;
    check_wall("0.01 - abs(x - 0.06)", 0.05, 0.07);
    check_wall("1e-9 - abs(x - 0.06)", 0.06 - 1e-9, 0.06 + 1e-9);
    check_wall("1e-30*(0.01 - abs(x - 0.06))", 0.05, 0.07);
    check_wall("1e-8 - (x - 0.11)^2", 0.1099, 0.1101);
    check_wall("(abs(x - 0.02) < 1e-5) - 0.5", 0.01999, 0.02001);
    check_wall("max(0.001 - abs(x - 0.06), -1e-4 - (mod(x - 0.03, 0.25) - 0.125)^2)", 0.059, 0.061);
    check_wall("0.001 - min(abs(x - 0.02), abs(x - 0.061), abs(x - 0.1))", 0.019, 0.101);
}

static void a_cut_is_the_first_of_several_crossings(void **state) {
    (void)state;
    specimen made;
    specimen_open(&made, "r = sqrt(x^2+y^2+z^2); max(r - 0.8, 0.002 - abs(r - 0.78), 0.002 - abs(r - 0.76))");
    specimen_trace_and_check(&made, cubic_window(1, 15));
    check_edges_by_sampling(&made);
    specimen_close(&made);
}

static void a_thin_plate_is_a_wall_from_outside(void **state) {
    (void)state;
    specimen made;
    specimen_open(&made, "max(abs(x) - 0.45, abs(y) - 0.45, abs(z - 0.03) - 1e-4)");
    specimen_turn_inside_out(&made);
    specimen_trace_and_check(&made, cubic_window(1, 15));
    assert_int_equal(made.region.node_count, 17 * 17 * 17);
    assert_int_equal(made.region.cut_count, 2 * 49);
    specimen_close(&made);
}

static void endless_crossings_take_bounded_work(void **state) {
    (void)state;
    specimen made;
    specimen_open(&made, "max(x^2+y^2+z^2 - 0.8, sin(1/(x - 0.02)) - 0.5)");
    specimen_trace_and_check(&made, cubic_window(1, 15));
    assert_true(made.region.twice_cut_count > 0);
    specimen_close(&made);
}

/* A formula in the last of the `known` names and an earlier one. */
static void random_term(uint64_t *seed, int known, char term[64]) {
    static const char *const names[] = {"x", "y", "z", "a", "b", "c", "d"};
    static const char *const forms[][3] = {
        {"", " + ", ""},
        {"", " - ", "/3"},
        {"", "*", ""},
        {"min(", ", ", ")"},
        {"max(", ", -", ")"},
        {"sin(7*", ") + ", ""},
        {"abs(", ") - ", "^2"},
        {"floor(3*", ")/3 - ", ""},
        {"(", " > ", ") - 0.5"},
        {"mod(", ", 0.5) - ", ""},
        {"atan2(", ", ", ")"},
        {"", "/(", " + 0.3)"},
        {"sqrt(", " + 1) - 1 + ", ""},
        {"tan(2*", ")*", ""},
    };
    const int form_count = COUNT(forms);
    int form = (int)random_between(seed, 0, form_count);
    int other = (int)random_between(seed, 0, known - 1);
    snprintf(term, 64, "%s%s%s%s%s", forms[form][0], names[known - 1], forms[form][1], names[other], forms[form][2]);
}

/* False if the bounds are refused, as they may be where φ touches zero on a sheet far from a small shape. */
static bool bounds_hold_nodes(specimen *made) {
    interval bounds[3];
    if (shape_bounds(made->solid, &made->call, bounds) != BAE_OK) {
        assert_contains(made->error.detail, "No bound on the shape could be shown");
        return false;
    }
    const lattice *grid = &made->region.grid;
    for (int axis = 0; axis < 3; axis++) {
        assert_below(bounds[axis].low, lattice_coordinate(grid, axis, 1));
        assert_above(bounds[axis].high, lattice_coordinate(grid, axis, grid->size[axis] - 2));
    }
    return true;
}

/* Poles, jumps and NaN: each gives a sound domain inside its bounds, or an error that says why not. */
static void wild_formulas_give_a_sound_domain_or_an_error(void **state) {
    (void)state;
    uint64_t seed = 5;
    int bounded = 0;
    for (int round = 0; round < WILD_ROUNDS; round++) {
        char terms[4][64];
        for (int at = 0; at < 4; at++) {
            random_term(&seed, 3 + at, terms[at]);
        }
        specimen made;
        specimen_open(&made, "a = %s; b = %s; c = %s; max(%s, x^2+y^2+z^2 - 0.9)", terms[0], terms[1], terms[2],
                      terms[3]);
        lattice window = cubic_window(1, 9 + round % 3);
        bae_status status = specimen_trace(&made, window);
        if (status == BAE_OK) {
            specimen_trace_and_check(&made, window);
            bounded += bounds_hold_nodes(&made);
        } else {
            assert_true(status == BAE_EMPTY_DOMAIN || status == BAE_UNDER_RESOLVED || status == BAE_NOT_FINITE);
            assert_string_equal(made.error.field, "geometry");
        }
        specimen_close(&made);
    }
    assert_true(bounded > WILD_ROUNDS / 2);
}

static void faults_are_named(void **state) {
    (void)state;
    const struct {
        const char *geometry;
        bool exterior;
        bae_status status;
        const char *detail;
    } cases[] = {
        {"x^2+y^2+z^2 + 1", false, BAE_EMPTY_DOMAIN, "negative at no node"},
        {"x^2+y^2+z^2", false, BAE_EMPTY_DOMAIN, "thickness"},
        {"1", false, BAE_EMPTY_DOMAIN, "negative at no node"},
        {"sqrt(-1 - x^2)", false, BAE_EMPTY_DOMAIN, "negative at no node"},
        {"(x-0.06)^2 + (y-0.06)^2 + z^2 - 1e-6", false, BAE_UNDER_RESOLVED, "Raise N"},
        {"(x-0.06)^2 + (y-0.06)^2 + z^2 - 1e-6", true, BAE_UNDER_RESOLVED, "Raise N"},
        {"x^2+y^2+z^2 - 1.1", false, BAE_DOMAIN_LEAVES_BOX, "past the box"},
        {"-1", false, BAE_DOMAIN_LEAVES_BOX, "past the box"},
        {"-1", true, BAE_EMPTY_DOMAIN, "No node is outside"},
        {"x^2+y^2+z^2 - 0.5 + 0*sqrt(x + 0.3)", false, BAE_NOT_FINITE, "(-0.3, "},
        {"x^2+y^2+z^2 - 0.5 + 0*sqrt(abs(x - 0.06) - 0.001)", false, BAE_NOT_FINITE, "not a number"},
        {"r = sqrt(x^2+y^2+z^2); r - 0.5 - 0.1*x/r", false, BAE_NOT_FINITE, "not a number"},
        {"x^2+y^2+z^2 - 0.5 + 0*sqrt(0.9 - x)", true, BAE_NOT_FINITE, "(0.9, "},
    };
    for (size_t at = 0; at < COUNT(cases); at++) {
        specimen made;
        specimen_open(&made, "%s", cases[at].geometry);
        if (cases[at].exterior) {
            specimen_turn_inside_out(&made);
        }
        assert_int_equal(specimen_trace(&made, cubic_window(1, 15)), cases[at].status);
        assert_contains(made.error.detail, cases[at].detail);
        assert_null(made.region.flags);
        specimen_close(&made);
    }
}

static void nan_beyond_the_surface_is_harmless(void **state) {
    (void)state;
    specimen made;
    specimen_open(&made, "0.001 - sqrt(0.490001 - (x^2+y^2+z^2))");
    specimen_trace_and_check(&made, cubic_window(1, 15));
    check_on_sphere(&made.region, 0.7, 1e-15);
    specimen_close(&made);
}

static void what_the_grid_misreads_is_warned_of(void **state) {
    (void)state;
    const struct {
        const char *geometry, *code, *detail;
    } cases[] = {
        {"min((x+0.5)^2+y^2+z^2 - 0.1, (x-0.7)^2+(y-0.01)^2+(z-0.01)^2 - 1e-6)", "part-between-nodes", "part of"},
        {"max(x^2+y^2+z^2 - 0.9, 1e-6 - (x-0.1)^2-(y-0.01)^2-(z-0.01)^2)", "part-between-nodes", "cavity in"},
        {"max(min(abs(x - 0.25), abs(x + 0.25)), abs(y), abs(z)) - 0.25", "wall-without-thickness", "touch at (0, "},
    };
    for (size_t at = 0; at < COUNT(cases); at++) {
        specimen made;
        specimen_open(&made, "%s", cases[at].geometry);
        specimen_trace_and_check(&made, cubic_window(1, 63));
        assert_int_equal(made.call.notes.warning_count, 1);
        assert_contains(specimen_warning(&made, cases[at].code), cases[at].detail);
        specimen_close(&made);
    }
    specimen made;
    specimen_open(&made, "min((x - 0.25)^2, (x + 0.25)^2) + y^2 + z^2 - 0.0625");
    specimen_trace_and_check(&made, cubic_window(1, 31));
    assert_int_equal(made.call.notes.warning_count, 0);
    specimen_close(&made);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_shapes_agree_with_brute_force),
        cmocka_unit_test(familiar_shapes_agree_with_brute_force),
        cmocka_unit_test(crossings_of_a_sphere_are_exact_however_it_is_written),
        cmocka_unit_test(scale_and_place_do_not_matter),
        cmocka_unit_test(a_surface_may_pass_through_nodes),
        cmocka_unit_test(a_ball_may_touch_the_window),
        cmocka_unit_test(thin_walls_cut_an_edge_twice),
        cmocka_unit_test(a_cut_is_the_first_of_several_crossings),
        cmocka_unit_test(a_thin_plate_is_a_wall_from_outside),
        cmocka_unit_test(endless_crossings_take_bounded_work),
        cmocka_unit_test(wild_formulas_give_a_sound_domain_or_an_error),
        cmocka_unit_test(faults_are_named),
        cmocka_unit_test(nan_beyond_the_surface_is_harmless),
        cmocka_unit_test(what_the_grid_misreads_is_warned_of),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Solids, by their volume, their centre of mass and the box that is found for them. */
#include <math.h>

#include "trial.h"

static void each_solid_has_its_volume_its_place_and_a_tight_box(void **state) {
    (void)state;
    const double ball = 4 * M_PI / 3, root = sqrt(2);
    /* `centre` is the mean of x + 2y + 4z. */
    const struct {
        const char *geometry;
        double volume, centre, longest_side;
    } solids[] = {
        {"sphere(1,2,3, 0.5)", ball / 8, 17, 1},
        {"box = Box(0,1,2, 3,3,3); box", 6, 15.5, 3},
        {"cylinder(0,0,1, 0,0,3, 0.5)", M_PI / 2, 8, 2},
        {"cylinder(0,0,0, 1,1,0, 0.5)", M_PI * root / 4, 1.5, 1 + root / 2},
        {"ellipsoid(1,0,0, 1,0.8,0.5)", 0.4 * ball, 1, 2},
        {"torus(0,0,1, 0.6,0.3)", 2 * M_PI * M_PI * 0.6 * 0.09, 4, 1.8},
        {"union(box(0,0,0, 2,1,1), box(1,0,0, 2,2,1))", 3, 29.0 / 6, 2},
        {"intersect(sphere(0,0,0, 1), z > 0)", ball / 2, 1.5, 2},
        {"sphere(0,0,0, 1) && !box(-2,-2,-2, 2,2,0)", ball / 2, 1.5, 2},
        {"subtract(box(-1,-1,-1, 1,1,1), x > 0, y > 0)", 2, -1.5, 2},
        {"translate(x^2 + y^2 + z^2 < 1, 100,0,-1)", ball, 96, 2},
        {"rotate(box(1,0,0, 3,1,1), 0,0,2, pi/2)", 2, 5.5, 2},
        {"rotate(translate(sphere(0,0,0, 1), 2,0,0), 1,1,1, 2*pi/3)", ball, 4, 2},
        {"rotate(box(-1,-1,0, 1,1,1), 0,0,1, pi/4)", 4, 2, 2 * root},
    };
    for (size_t at = 0; at < COUNT(solids); at++) {
        bae_solution *solution = trial_solve((trial){solids[at].geometry, .exact = "x + 2*y + 4*z", .n = 35});
        const bae_report *report = bae_solution_report(solution);
        const bae_grid *grid = bae_solution_grid(solution);
        assert_near(report->volume, solids[at].volume, 3e-3 * solids[at].volume);
        assert_near(report->integral / report->volume, solids[at].centre, 0.01);
        assert_below(grid->h * (grid->n + 1), 1.25 * solids[at].longest_side);
        bae_solution_destroy(solution);
    }
}

static void a_solid_may_mark_out_a_source(void **state) {
    (void)state;
    trial solid = {BALL, "sphere(0,0,0, 0.5) ? 1 : 0", .n = 15}, written = {BALL, "x^2+y^2+z^2 < 0.25", .n = 15};
    assert_near(trial_report(solid).max, trial_report(written).max, 1e-9);
}

static void a_wrong_solid_is_named_with_its_cause(void **state) {
    (void)state;
    static const char *const mistakes[][2] = {
        {"sphere(0,0,0, -1)", "radius must be positive"},
        {"sphere(1)", "takes 4 arguments, not 1: cx,cy,cz, r"},
        {"box(0,1,0, 1,1,1)", "y1 must be above y0"},
        {"cylinder(1,1,1, 1,1,1, 1)", "ends must differ"},
        {"cylinder(0,0,0, 1,1,1, 0)", "radius must be positive"},
        {"ellipsoid(0,0,0, 1,1,0)", "semi-axes"},
        {"torus(0,0,0, 1,-0.1)", "both radii"},
        {"rotate(sphere(0,0,0, 1), 0,0,0, 1)", "axis must not be zero"},
        {"union(sphere(0,0,0, 1), x == 1)", "describes a surface"},
        {"subtract(sphere(0,0,0, 1))", "at least 2"},
        {"cilinder(0,0,0, 1,1,1, 1)", "'cylinder'"},
        {"sphere", "'(' must follow"},
    };
    for (size_t at = 0; at < COUNT(mistakes); at++) {
        bae_error error = trial_refusal((trial){.geometry = mistakes[at][0]}, BAE_INVALID_EXPRESSION);
        assert_contains(error.detail, mistakes[at][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_solid_has_its_volume_its_place_and_a_tight_box),
        cmocka_unit_test(a_solid_may_mark_out_a_source),
        cmocka_unit_test(a_wrong_solid_is_named_with_its_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

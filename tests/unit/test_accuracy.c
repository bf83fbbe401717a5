/* Solutions against mathematics: the paper's tables, orders of convergence, and what must come out exactly. */
#include <math.h>
#include <stdio.h>

#include "trial.h"

static const trial PAPER_ELLIPSOID = {ELLIPSOID, .exact = "x^2+y^2+z^2", .half_box = 1.25};
static const trial PAPER_TORUS = {TORUS, .exact = "sin(x)*cos(y)*sin(z)", .sigma = 10, .half_box = 1.1};

/* The rows for N = 255 are in the benchmark, which has the time for them. */
static void the_double_layer_gives_the_papers_tables(void **state) {
    (void)state;
    const double ellipsoid[] = {1.3222e-3, 3.5101e-4, 9.1688e-5}, torus[] = {7.5002e-5, 2.0682e-5, 5.6077e-6};
    for (int row = 0; row < 3; row++) {
        trial first = PAPER_ELLIPSOID, second = PAPER_TORUS;
        first.method = second.method = BAE_METHOD_DOUBLE_LAYER;
        first.n = second.n = (32 << row) - 1;
        assert_near(trial_error(first) / ellipsoid[row], 1, 3e-4);
        assert_near(trial_error(second) / torus[row], 1, 3e-4);
    }
}

static void errors_fall_at_the_stated_order(void **state) {
    (void)state;
    const char *shapes[] = {TORUS, HOLLOW_BALL, ELLIPSOID};
    for (size_t at = 0; at < COUNT(shapes); at++) {
        for (int order = 2; order <= 4; order += 2) {
            trial coarse = {shapes[at], .exact = WAVE, .sigma = (double)at, .half_box = 1.1, .n = 39, .order = order};
            trial fine = coarse;
            fine.n = 79;
            assert_above(log2(trial_error(coarse) / trial_error(fine)), order - 0.2);
        }
    }
}

/* Lines near a sharp edge hold too few nodes for a quartic, at any N. */
static void a_sharp_edge_keeps_third_order(void **state) {
    (void)state;
    trial coarse = {TILTED_CUBE, .exact = WAVE, .half_box = 1.1, .n = 39}, fine = coarse;
    fine.n = 79;
    assert_above(log2(trial_error(coarse) / trial_error(fine)), 2.9);
}

static void the_default_method_is_accurate_on_hard_shapes(void **state) {
    (void)state;
    trial torus = PAPER_TORUS;
    torus.tolerance = 1e-12;
    assert_below(trial_error(torus), 1e-8);
    assert_below(trial_error((trial){HOLLOW_BALL, .exact = WAVE, .half_box = 1.1}), 5e-6);
    assert_below(trial_error((trial){TILTED_CUBE, .exact = WAVE, .half_box = 1.1}), 1e-5);
    assert_below(trial_error((trial){GYROID, .exact = WAVE, .half_box = 1.1}), 1e-4);
    assert_near(trial_report((trial){CUBE, .f = "1", .half_box = 1}).max, CUBE_CENTRE, 2e-6);
}

static void any_sigma_is_solved(void **state) {
    (void)state;
    const double sigmas[] = {1e-300, 1e-9, 1, 1e4, 1e9, 1e20, 1e60};
    for (size_t at = 0; at < COUNT(sigmas); at++) {
        assert_below(trial_error((trial){TORUS, .exact = WAVE, .sigma = sigmas[at], .half_box = 1.1, .n = 47}), 2e-5);
    }
}

/* The 7-point stencil and the closure are both exact on quadratics, wherever the surface cuts the grid. */
static void quadratics_are_exact_on_random_shapes(void **state) {
    (void)state;
    uint64_t seed = 11;
    for (int round = 0; round < 40; round++) {
        double r[12];
        for (size_t at = 0; at < COUNT(r); at++) {
            r[at] = random_between(&seed, -1, 1);
        }
        char geometry[512], exact[256];
        snprintf(geometry, sizeof geometry,
                 "max(min((x - %f)^2 + 2*y^2 + z^2 - 0.5, x^2 + (y - %f)^2 + 3*(z - %f)^2 - 0.3),"
                 "%f*x + %f*y + z - 0.4, 0.04 - x^2 - y^2 - (z - %f)^2)",
                 r[0], r[1], r[2], r[3], r[4], r[5]);
        snprintf(exact, sizeof exact, "%f*x^2 + %f*y*z + %f*z^2 + %f*x + 1", r[6], r[7], r[8], r[9]);
        trial given = {geometry, .exact = exact, .sigma = round % 3 ? pow(10, 4 * r[10]) : 0,
                       .n = 24 + (int)(14 * r[11]), .order = round % 2 ? 2 : 4};
        assert_below(trial_error(given), 1e-7);
    }
}

static void iterations_do_not_grow_with_n(void **state) {
    (void)state;
    for (int n = 31; n <= 127; n = 2 * n + 1) {
        trial given = PAPER_TORUS;
        given.n = n;
        given.order = 2;
        given.tolerance = 1e-8;
        bae_report report = trial_report(given);
        assert_below((double)report.iterations, 20);
        assert_below(report.residual, 1e-8);
    }
}

static void norms_are_those_of_the_error(void **state) {
    (void)state;
    /* u is 1, so the error is −0.5 at every node. */
    bae_solution *solution = trial_solve((trial){BALL, .f = "0", .g = "1", .exact = "1.5", .n = 15});
    const bae_report *report = bae_solution_report(solution);
    double volume = (double)report->volume_unknowns * pow(bae_solution_grid(solution)->h, 3);
    assert_near(report->max_error, 0.5, 1e-8);
    assert_near(report->rms_error, 0.5, 1e-8);
    assert_near(report->l2_error, 0.5 * sqrt(volume), 1e-8);
    assert_near(volume, 4 * M_PI / 3, 0.2);
    bae_solution_destroy(solution);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_double_layer_gives_the_papers_tables),
        cmocka_unit_test(errors_fall_at_the_stated_order),
        cmocka_unit_test(the_default_method_is_accurate_on_hard_shapes),
        cmocka_unit_test(a_sharp_edge_keeps_third_order),
        cmocka_unit_test(any_sigma_is_solved),
        cmocka_unit_test(quadratics_are_exact_on_random_shapes),
        cmocka_unit_test(iterations_do_not_grow_with_n),
        cmocka_unit_test(norms_are_those_of_the_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The paper's formulations, and every summation, give one discrete solution. */
#include <math.h>
#include <stdio.h>

#include "trial.h"

static void check_agreement(trial given, double within) {
    given.method = BAE_METHOD_SINGLE_LAYER;
    bae_solution *first = trial_solve(given);
    for (given.method = BAE_METHOD_DOUBLE_LAYER; given.method <= BAE_METHOD_FINITE_BOX; given.method++) {
        for (given.summation = BAE_SUMMATION_SLAB; given.summation < BAE_SUMMATION_COUNT; given.summation++) {
            if (given.method == BAE_METHOD_FINITE_BOX && given.summation != BAE_SUMMATION_FINITE_BOX) {
                assert_string_equal(trial_refusal(given, BAE_INVALID_JOB).field, "summation");
                continue;
            }
            bae_solution *other = trial_solve(given);
            assert_int_equal(bae_solution_report(other)->summation, given.summation);
            assert_below(solution_distance(first, other), within);
            assert_true(given.plain || bae_solution_report(other)->iterations < 80);
            bae_solution_destroy(other);
        }
    }
    bae_solution_destroy(first);
}

static void all_agree_on_random_shapes(void **state) {
    (void)state;
    uint64_t seed = 21;
    for (int round = 0; round < 6; round++) {
        double r[4];
        for (size_t at = 0; at < COUNT(r); at++) {
            r[at] = random_between(&seed, 2, 5);
        }
        char geometry[256];
        snprintf(geometry, sizeof geometry, "max(x^2 + y^2 + z^2 - 1, sin(%f*x)*cos(%f*y) + sin(%f*z) - 0.6)", r[0],
                 r[1], r[2]);
        check_agreement((trial){geometry, "1 + x", WAVE, .sigma = round % 3 ? pow(10, 2 * r[3] - 6) : 0, .n = 11,
                                .tolerance = 1e-12, .plain = round % 2},
                        1e-8);
    }
}

static void all_agree_where_the_surface_grazes_nodes(void **state) {
    (void)state;
    const double shifts[] = {0, 1e-12, 1e-9, 1e-6, 1e-4};
    for (size_t at = 0; at < COUNT(shifts); at++) {
        char geometry[64];
        snprintf(geometry, sizeof geometry, "sqrt(x^2+y^2+z^2) - 0.625 - %g", shifts[at]);
        check_agreement((trial){geometry, "6", "1", .half_box = 1, .n = 15}, 1e-8);
    }
}

static void cut_edge_is_the_same_under_every_summation(void **state) {
    (void)state;
    trial given = {HOLLOW_BALL, .exact = WAVE, .n = 17};
    bae_solution *first = trial_solve(given);
    for (given.summation = BAE_SUMMATION_FREE_SPACE; given.summation < BAE_SUMMATION_COUNT; given.summation++) {
        bae_solution *other = trial_solve(given);
        assert_below(solution_distance(first, other), 1e-8);
        bae_solution_destroy(other);
    }
    bae_solution_destroy(first);
}

/* The paper's own double layer is singular on both. The single layer is not, so it gives the right error. */
static void the_double_layer_is_right_on_cavities_and_handles(void **state) {
    (void)state;
    const char *shapes[] = {HOLLOW_BALL, GYROID};
    for (size_t at = 0; at < 2 * COUNT(shapes); at++) {
        trial given = {shapes[at / 2], .exact = WAVE, .half_box = 1.1, .n = 31, .method = BAE_METHOD_SINGLE_LAYER};
        double expected = trial_error(given);
        assert_below(expected, 0.01);
        given.method = BAE_METHOD_DOUBLE_LAYER;
        given.plain = at % 2;
        assert_near(trial_error(given), expected, 1e-7);
    }
}

static void plain_gmres_reaches_the_papers_tolerance(void **state) {
    (void)state;
    trial given = {ELLIPSOID,
                   .exact = "x^2+y^2+z^2",
                   .half_box = 1.25,
                   .tolerance = 1e-14,
                   .n = 31,
                   .method = BAE_METHOD_DOUBLE_LAYER,
                   .summation = BAE_SUMMATION_FREE_SPACE,
                   .plain = true};
    bae_report reached = trial_report(given);
    assert_below(reached.residual, 1e-14);
    given.tolerance = 1e-20;
    bae_solution *stopped = trial_solve(given);
    assert_true(has_warning(stopped, "rounding-limit"));
    assert_below((double)bae_solution_report(stopped)->iterations, 4 * (double)reached.iterations);
    bae_solution_destroy(stopped);
}

static void what_would_run_for_hours_is_refused(void **state) {
    (void)state;
    bae_error error = trial_refusal((trial){TORUS, "1", .n = 255, .summation = BAE_SUMMATION_DIRECT}, BAE_TOO_LARGE);
    assert_string_equal(error.field, "summation");
    assert_contains(error.detail, "hours");
    error = trial_refusal((trial){BALL, "1", .n = 700, .plain = true}, BAE_TOO_LARGE);
    assert_string_equal(error.field, "solver/precondition");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_agree_on_random_shapes),
        cmocka_unit_test(all_agree_where_the_surface_grazes_nodes),
        cmocka_unit_test(cut_edge_is_the_same_under_every_summation),
        cmocka_unit_test(the_double_layer_is_right_on_cavities_and_handles),
        cmocka_unit_test(plain_gmres_reaches_the_papers_tolerance),
        cmocka_unit_test(what_would_run_for_hours_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

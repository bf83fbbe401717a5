/* Kinds of input that break embedded-boundary solvers, each with its right answer or its refusal. */
#include <math.h>
#include <stdio.h>

#include "trial.h"

static void zero_data_give_zero(void **state) {
    (void)state;
    bae_report report = trial_report((trial){BALL, .n = 15});
    assert_true(report.min == 0 && report.max == 0 && report.iterations == 0);
}

static void surfaces_may_pass_through_or_graze_nodes(void **state) {
    (void)state;
    const double shifts[] = {0, 1e-16, -1e-16, 1e-12, -1e-12, 1e-9, -1e-9, 1e-6, -1e-6};
    for (size_t at = 0; at < COUNT(shifts); at++) {
        char geometry[128];
        snprintf(geometry, sizeof geometry, CUBE " + %g", shifts[at]);
        assert_near(trial_report((trial){geometry, .f = "1", .half_box = 1, .n = 31}).max, CUBE_CENTRE, 3e-5);
        snprintf(geometry, sizeof geometry, "sqrt(x^2+y^2+z^2) - 0.625 + %g", shifts[at]);
        assert_below(trial_error((trial){geometry, .exact = "1 - x^2 - y^2 - z^2", .half_box = 1, .n = 15}), 1e-8);
        snprintf(geometry, sizeof geometry, "abs(x) + abs(y) + abs(z) - 0.75 + %g", shifts[at]);
        assert_below(trial_error((trial){geometry, .exact = "x*y*z", .half_box = 1, .n = 15}), 1e-8);
    }
}

static void only_the_sign_of_the_formula_matters(void **state) {
    (void)state;
    const char *forms[] = {"(x^2+y^2+z^2 > 0.39) - 0.5", "1e-30*(x^2+y^2+z^2 - 0.39)", "1e200*(x^2+y^2+z^2 - 0.39)",
                           "(x^2+y^2+z^2 - 0.39)^3", "x^2+y^2+z^2 < 0.39"};
    for (size_t at = 0; at < COUNT(forms); at++) {
        assert_below(trial_error((trial){forms[at], "6", "0", "0.39 - x^2 - y^2 - z^2", .half_box = 1, .n = 15}), 1e-8);
    }
}

static void shapes_may_be_split_tiny_far_off_or_touch_the_box(void **state) {
    (void)state;
    const char *two_balls = "min((x-0.5)^2, (x+0.5)^2) + y^2 + z^2 - 0.09";
    assert_near(trial_report((trial){two_balls, "6", .half_box = 1, .n = 31}).max, 0.09, 1e-8);
    assert_near(trial_report((trial){BALL, "6", .half_box = 1, .n = 15}).max, 1, 1e-8);
    assert_near(trial_report((trial){"x^2+y^2+z^2 - 1e-12", "6", .n = 15}).max / 1e-12, 1, 1e-7);
    assert_near(trial_report((trial){"x^2+y^2+z^2 - 1e40", "6", .n = 15}).max / 1e40, 1, 1e-7);
    assert_below(trial_error((trial){"(x-3)^2 + (y+2)^2 + z^2 - 0.25", .exact = WAVE, .n = 47}), 5e-6);
    assert_near(trial_report((trial){BALL, "6", .n = 1}).max, 1, 1e-8);
}

static void data_may_have_any_scale(void **state) {
    (void)state;
    assert_near(trial_report((trial){BALL, "6e-200", .n = 15}).max / 1e-200, 1, 1e-8);
    assert_near(trial_report((trial){BALL, "6e200", .n = 15}).max / 1e200, 1, 1e-8);
    assert_near(trial_report((trial){BALL, "6", "1e6", .n = 15}).max - 1e6, 1, 1e-3);
}

static void data_are_read_only_where_they_apply(void **state) {
    (void)state;
    trial given = {BALL, "6 + 0*sqrt(1.000001 - x^2 - y^2 - z^2)", "0*log(1e-6 - abs(x^2 + y^2 + z^2 - 1))",
                   .half_box = 1.2, .n = 31};
    assert_near(trial_report(given).max, 1, 1e-8);
}

static void a_wall_thinner_than_the_step_divides_the_domain(void **state) {
    (void)state;
    trial given = {"max(sqrt(x^2+y^2+z^2) - 0.8, 0.01 - abs(x - 0.06))", "0", .exact = "x > 0.06", .half_box = 1,
                   .n = 15};
    assert_below(trial_error(given), 1e-7);
    given.method = BAE_METHOD_DOUBLE_LAYER;
    bae_solution *blind = trial_solve(given);
    assert_true(has_warning(blind, "thin-wall"));
    bae_solution_destroy(blind);
}

static void what_cannot_be_solved_is_refused_with_its_cause(void **state) {
    (void)state;
    bae_error error = trial_refusal((trial){"x^2+y^2+z^2 + 1", .half_box = 1, .n = 15}, BAE_EMPTY_DOMAIN);
    assert_string_equal(error.field, "geometry");
    trial_refusal((trial){"sqrt(x^2+y^2+z^2) - 1.2", .half_box = 1, .n = 15}, BAE_DOMAIN_LEAVES_BOX);
    error = trial_refusal((trial){"0.5 - sqrt(x^2+y^2+z^2)", .half_box = 1, .n = 15}, BAE_DOMAIN_LEAVES_BOX);
    assert_contains(error.detail, "exterior");
    trial_refusal((trial){"(x-0.06)^2 + (y-0.06)^2 + z^2 - 1e-4", .half_box = 1, .n = 15}, BAE_UNDER_RESOLVED);

    error = trial_refusal((trial){BALL, "1/sqrt(x^2+y^2+z^2)", .half_box = 1, .n = 15}, BAE_NOT_FINITE);
    assert_string_equal(error.field, "f");
    assert_contains(error.detail, "(0, 0, 0)");
    assert_string_equal(trial_refusal((trial){BALL, .g = "sqrt(x)", .n = 15}, BAE_NOT_FINITE).field, "g");
    assert_string_equal(trial_refusal((trial){BALL, "0", "0", "log(x)", .n = 15}, BAE_NOT_FINITE).field, "exact");

    trial_refusal((trial){GYROID, .exact = WAVE, .n = 31, .max_iterations = 2}, BAE_NOT_CONVERGED);
    trial_refusal((trial){BALL, .sigma = -1}, BAE_INVALID_JOB);
    trial_refusal((trial){BALL, .n = 1000000}, BAE_TOO_LARGE);
    trial_refusal((trial){BALL, .order = 4, .method = BAE_METHOD_DOUBLE_LAYER}, BAE_INVALID_JOB);
    trial_refusal((trial){.f = "1"}, BAE_INVALID_JOB);
}

static void a_tolerance_below_rounding_ends_with_a_warning(void **state) {
    (void)state;
    bae_solution *solution = trial_solve((trial){BALL, .exact = "x*y + 2", .n = 15, .tolerance = 1e-30});
    assert_true(has_warning(solution, "rounding-limit"));
    assert_below(bae_solution_report(solution)->max_error, 1e-12);
    assert_below((double)bae_solution_report(solution)->iterations, 150);
    bae_solution_destroy(solution);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zero_data_give_zero),
        cmocka_unit_test(surfaces_may_pass_through_or_graze_nodes),
        cmocka_unit_test(only_the_sign_of_the_formula_matters),
        cmocka_unit_test(shapes_may_be_split_tiny_far_off_or_touch_the_box),
        cmocka_unit_test(data_may_have_any_scale),
        cmocka_unit_test(data_are_read_only_where_they_apply),
        cmocka_unit_test(a_wall_thinner_than_the_step_divides_the_domain),
        cmocka_unit_test(what_cannot_be_solved_is_refused_with_its_cause),
        cmocka_unit_test(a_tolerance_below_rounding_ends_with_a_warning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

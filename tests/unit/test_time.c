/* Time steps. */
#include <math.h>

#include "trial.h"

#define MOVING "sin(x + 3*t)*cos(y)*exp(z - t)"
#define LOWEST_MODE "cos(pi*x)*cos(pi*y)*cos(pi*z)"

static void a_cube_cools_at_its_own_rate(void **state) {
    (void)state;
    trial given = {CUBE, .half_box = 0.6, .n = 47, .end = 0.05, .steps = 50, .initial = LOWEST_MODE};
    assert_near(trial_report(given).max, exp(-3 * M_PI * M_PI * 0.05), 6e-5);
}

static void each_condition_is_second_order_in_time(void **state) {
    (void)state;
    const trial_part parts[] = {
        {BAE_DIRICHLET, .where = NULL}, {BAE_NEUMANN, .where = NULL}, {BAE_ROBIN, "z > 0", .alpha = "2"}};
    for (size_t at = 0; at < COUNT(parts); at++) {
        trial coarse = {BALL,       .exact = MOVING, .sigma = (double)at, .n = 19,
                        .end = 0.4, .steps = 8,      .parts = {parts[at]}},
              fine = coarse;
        fine.steps = 16;
        assert_above(log2(trial_error(coarse) / trial_error(fine)), 1.6);
    }
}

/* Every step is saved and looked at. */
static void a_hot_body_with_cold_walls_does_not_ring(void **state) {
    (void)state;
    const double steps[] = {1e-7, 1e-4, 1e-3, 1e-2, 0.1, 1, 1e3};
    for (size_t at = 0; at < COUNT(steps); at++) {
        bae_problem *problem = trial_problem(
            (trial){at % 2 ? BALL : TILTED_CUBE, .n = 19, .end = 8 * steps[at], .steps = 8, .initial = "1"});
        for (int step = 0; step < 8; step++) {
            assert_int_equal(bae_problem_add_saved_time(problem, step * steps[at], NULL), BAE_OK);
        }
        bae_solution *solution = NULL;
        assert_int_equal(bae_solve(trial_context(), problem, NULL, &solution, NULL), BAE_OK);
        assert_int_equal(bae_solution_time_count(solution), 9);
        const int *shape = bae_solution_grid(solution)->shape;
        double values[2][32 * 32];
        for (size_t index = 0; index < 9; index++) {
            assert_near(bae_solution_time(solution, index) / steps[at], (double)index, 1e-12);
            assert_int_equal(bae_solution_select_time(solution, index, NULL), BAE_OK);
            assert_int_equal(bae_solution_slice(solution, BAE_FIELD_U, 2, shape[2] / 2, values[index % 2], NULL),
                             BAE_OK);
            for (int node = 0; node < shape[0] * shape[1]; node++) {
                double u = values[index % 2][node];
                assert_below(isnan(u) ? 0 : u - (index > 0 ? values[1 - index % 2][node] : 1), 1e-3);
                assert_above(isnan(u) ? 0 : u, -1e-4);
            }
        }
        bae_solution_destroy(solution);
        bae_problem_destroy(problem);
    }
}

/* Rough data excite every mode, and the run goes on long after the correction has begun. */
static void very_small_steps_stay_stable_at_order_four(void **state) {
    (void)state;
    const char *shapes[] = {BALL, TILTED_CUBE};
    for (size_t at = 0; at < 4; at++) {
        trial given = {shapes[at / 2],
                       .half_box = 1.1,
                       .n = 11,
                       .end = 0.4,
                       .steps = 400,
                       .initial = "sin(91*x*y + 57*z)",
                       .parts = {{at % 2 ? BAE_ROBIN : BAE_DIRICHLET, .alpha = at % 2 ? "1" : NULL}}};
        bae_report report = trial_report(given);
        assert_below(fmax(report.max, -report.min), 0.1);
    }
}

/* u = t + r²/6, so 4π/3 enters through the surface in unit time. */
static void fluxes_and_probes_are_series(void **state) {
    (void)state;
    bae_problem *problem = trial_problem((trial){BALL, "0", .exact = "t + (x^2 + y^2 + z^2)/6", .n = 23, .end = 1,
                                                 .steps = 5, .parts = {{BAE_NEUMANN, .where = "z > 0"}}});
    assert_int_equal(bae_problem_add_probe(problem, (double[]){0.6, 0, 0}, NULL), BAE_OK);
    bae_solution *solution = NULL;
    assert_int_equal(bae_solve(trial_context(), problem, NULL, &solution, NULL), BAE_OK);
    const bae_report *report = bae_solution_report(solution);
    assert_int_equal(report->step_count, 5);
    for (size_t row = 0; row < 5; row++) {
        double t = 0.2 * (double)(row + 1);
        assert_near(report->step_times[row], t, 1e-15);
        assert_near(report->step_probes[row], t + 0.06, 1e-7);
        assert_near(report->step_integrals[row], 4 * M_PI / 3 * (t + 0.1), 2e-3);
        assert_near(report->step_fluxes[2 * row], 2 * M_PI / 3, 5e-3);
        assert_near(report->step_fluxes[2 * row + 1], 2 * M_PI / 3, 5e-3);
    }
    assert_true(report->parts[1].flux == report->step_fluxes[9]);
    bae_solution_destroy(solution);
    bae_problem_destroy(problem);
}

static void what_time_cannot_do_is_refused(void **state) {
    (void)state;
    trial_refusal((trial){BALL, "t", .n = 7}, BAE_INVALID_EXPRESSION);
    trial_refusal((trial){BALL, .end = 1, .steps = 2, .exterior = true}, BAE_INVALID_JOB);
    trial_refusal((trial){BALL, .end = -1, .steps = 2}, BAE_INVALID_JOB);
    trial_refusal((trial){BALL, .end = 1, .steps = 2, .parts = {{BAE_ROBIN, .alpha = "1 + t"}}},
                  BAE_INVALID_EXPRESSION);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cube_cools_at_its_own_rate),
        cmocka_unit_test(each_condition_is_second_order_in_time),
        cmocka_unit_test(a_hot_body_with_cold_walls_does_not_ring),
        cmocka_unit_test(very_small_steps_stay_stable_at_order_four),
        cmocka_unit_test(fluxes_and_probes_are_series),
        cmocka_unit_test(what_time_cannot_do_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

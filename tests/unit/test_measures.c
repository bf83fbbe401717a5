/* Volumes, integrals, areas, fluxes and probes. */
#include <math.h>

#include "trial.h"

/* The area and flux of each part, relative to what is expected; a flux of 0 is compared absolutely. */
static bae_report check_parts(trial given, size_t count, const double expected[][2], double within) {
    bae_solution *solution = trial_solve(given);
    bae_report report = *bae_solution_report(solution);
    assert_int_equal(report.part_count, count);
    for (size_t part = 0; part < count; part++) {
        assert_near(report.parts[part].area, expected[part][0], within * expected[part][0]);
        assert_near(report.parts[part].flux, expected[part][1],
                    within * (expected[part][1] != 0 ? fabs(expected[part][1]) : 1));
    }
    bae_solution_destroy(solution);
    return report;
}

static void smooth_shapes_are_measured_at_high_order(void **state) {
    (void)state;
    bae_report report = check_parts((trial){BALL, "6", .half_box = 1.1}, 1, (double[][2]){{4 * M_PI, -8 * M_PI}}, 1e-6);
    assert_near(report.volume, 4 * M_PI / 3, 5e-6);
    assert_near(report.integral, 8 * M_PI / 15, 2e-5);
    const char *shell = "abs(sqrt(x^2+y^2+z^2) - 0.75) - 0.25";
    check_parts((trial){shell, .half_box = 1.1, .parts = {{BAE_DIRICHLET, "x*nx + y*ny + z*nz < 0", .g = "1"}}}, 2,
                (double[][2]){{M_PI, 4 * M_PI}, {4 * M_PI, -4 * M_PI}}, 2e-5);
    check_parts((trial){BALL, .g = "1", .half_box = 1.25, .exterior = true}, 1, (double[][2]){{4 * M_PI, 4 * M_PI}},
                1e-6);
    check_parts((trial){BALL, .g = "1", .sigma = 4, .n = 47, .exterior = true}, 1, (double[][2]){{4 * M_PI, 12 * M_PI}},
                1e-4);
}

static void a_border_may_run_between_the_crossings(void **state) {
    (void)state;
    const char *caps[] = {"z > 0.5", "nz > 0.5"};
    for (size_t at = 0; at < COUNT(caps); at++) {
        check_parts((trial){BALL, .exact = "z", .n = 47, .parts = {{BAE_DIRICHLET, .where = caps[at]}}}, 2,
                    (double[][2]){{M_PI, 0.75 * M_PI}, {3 * M_PI, -0.75 * M_PI}}, 3e-3);
    }
}

static void shapes_with_edges_are_measured_face_by_face(void **state) {
    (void)state;
    for (int n = 60; n < 64; n++) {
        trial cube = {CUBE, .exact = "z^2 + z", .n = n,
                      .parts = {{BAE_DIRICHLET, .where = "z >= 0.5"}, {BAE_ROBIN, "nz < -0.5", .alpha = "2"}}};
        bae_report report = check_parts(cube, 3, (double[][2]){{1, 2}, {1, 0}, {4, 0}}, 1e-3);
        assert_near(report.volume, 1, 1e-9);
        assert_near(report.integral, 1.0 / 12, 1e-4);
    }
    bae_report report = check_parts((trial){TILTED_CUBE, .f = "1"}, 1, (double[][2]){{8.64, -1.728}}, 1e-4);
    assert_near(report.volume, 1.728, 1e-4);
    const char *cylinder = TILT "max(sqrt(a^2 + b^2) - 0.4, abs(c) - 0.7)";
    report = check_parts((trial){cylinder, .exact = TILT "c^2", .parts = {{BAE_DIRICHLET, .where = TILT "c > 0.699"}}},
                         2, (double[][2]){{0.16 * M_PI, 0.224 * M_PI}, {1.28 * M_PI, 0.224 * M_PI}}, 2e-3);
    assert_near(report.volume / (0.224 * M_PI), 1, 1e-3);
    /* The cube's capacitance is 0.660678 of a unit sphere's. */
    check_parts((trial){CUBE, .g = "1", .half_box = 0.6, .exterior = true}, 1, (double[][2]){{6, 0.660678 * 4 * M_PI}},
                3e-3);
}

/* The largest errors of u and of its gradient at random points, half of them on the surface. */
static void probe_wave(trial given, bool is_cube, double errors[2]) {
    bae_solution *solution = trial_solve(given);
    uint64_t seed = 17;
    errors[0] = errors[1] = 0;
    for (int round = 0; round < 600; round++) {
        double x = random_between(&seed, -1, 1), y = random_between(&seed, -1, 1), z = random_between(&seed, -1, 1);
        y = round % 10 == 0 ? x : y;
        z = round % 50 == 0 ? x : z;
        double size = is_cube ? 2 * fmax(fabs(x), fmax(fabs(y), fabs(z))) : sqrt(x * x + y * y + z * z);
        double scale = (round % 2 ? 1 - pow(random_between(&seed, 0, 1), 3) : 1) / size;
        x *= scale, y *= scale, z *= scale;
        bae_probe probe = probe_at(solution, x, y, z);
        const double u = sin(3 * x + 1) * cos(2 * y) * exp(z);
        const double gradient[3] = {3 * cos(3 * x + 1) * cos(2 * y) * exp(z), -2 * sin(3 * x + 1) * sin(2 * y) * exp(z),
                                    u};
        assert_true(probe.inside && isfinite(probe.u));
        errors[0] = fmax(errors[0], fabs(probe.u - u));
        for (int axis = 0; axis < 3; axis++) {
            errors[1] = fmax(errors[1], fabs(probe.gradient[axis] - gradient[axis]));
        }
        assert_true(round % 2 || !probe_at(solution, 1.0001 * x, 1.0001 * y, 1.0001 * z).inside);
    }
    bae_solution_destroy(solution);
}

static void probes_keep_the_order_up_to_the_surface(void **state) {
    (void)state;
    for (int kind = 0; kind < 3; kind++) {
        trial given = {kind == 2 ? CUBE : BALL, .exact = WAVE, .n = 31};
        given.parts[0] = kind == 1 ? (trial_part){BAE_ROBIN, .alpha = "1"} : given.parts[0];
        double coarse[2], fine[2];
        probe_wave(given, kind == 2, coarse);
        given.n = 63;
        probe_wave(given, kind == 2, fine);
        assert_above(log2(coarse[0] / fine[0]), 3.5);
        assert_above(log2(coarse[1] / fine[1]), 3.3);
        assert_below(fine[0], 1e-4);
    }
}

static void a_probe_keeps_to_its_side_of_a_wall(void **state) {
    (void)state;
    bae_solution *solution = trial_solve((trial){"max(x^2+y^2+z^2 - 1, 0.002 - abs(x + 0.6*y + 0.3*z))",
                                                 .exact = "x + 0.6*y + 0.3*z > 0 ? 5 : y", .n = 21});
    uint64_t seed = 2;
    for (int round = 0; round < 400; round++) {
        double y = random_between(&seed, -0.5, 0.5), z = random_between(&seed, -0.5, 0.5);
        double gap = 0.002 + 0.1 * pow(random_between(&seed, 0, 1), 4), wall = -0.6 * y - 0.3 * z;
        assert_near(probe_at(solution, wall + gap, y, z).u, 5, 1e-6);
        assert_near(probe_at(solution, wall - gap, y, z).u, y, 1e-6);
        assert_false(probe_at(solution, wall, y, z).inside);
    }
    bae_solution_destroy(solution);
}

static void exterior_probes_reach_past_the_box(void **state) {
    (void)state;
    bae_solution *solution = trial_solve((trial){BALL, .n = 47, .exterior = true, .far_field = "-z"});
    for (int step = 0; step < 100; step++) {
        double r = pow(1.05, step);
        bae_probe probe = probe_at(solution, 0.6 * r, 0, 0.8 * r);
        assert_near(probe.u, -0.8 * (r - 1 / (r * r)), 2e-5);
        assert_near(probe.gradient[0], -3 * 0.48 / pow(r, 3), 1e-3 / pow(r, 3));
    }
    assert_false(probe_at(solution, 0.5, 0, 0).inside);
    bae_solution_destroy(solution);
}

static void the_gradient_slice_is_right_up_to_the_surface(void **state) {
    (void)state;
    bae_solution *solution = trial_solve((trial){HOLLOW_BALL, .exact = "x^2 + y^2 + z^2", .n = 21});
    const int *shape = bae_solution_grid(solution)->shape;
    double lengths[32 * 32];
    size_t seen = 0;
    for (int k = 0; k < shape[2]; k++) {
        assert_int_equal(bae_solution_slice(solution, BAE_FIELD_GRADIENT, 2, k, lengths, NULL), BAE_OK);
        for (int at = 0; at < shape[0] * shape[1]; at++) {
            double r = hypot(hypot(bae_solution_coordinate(solution, 0, at % shape[0]),
                                   bae_solution_coordinate(solution, 1, at / shape[0])),
                             bae_solution_coordinate(solution, 2, k));
            seen += fabs(lengths[at] - 2 * r) < 1e-6;
        }
    }
    assert_int_equal(seen, bae_solution_report(solution)->volume_unknowns);
    bae_solution_destroy(solution);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(smooth_shapes_are_measured_at_high_order),
        cmocka_unit_test(a_border_may_run_between_the_crossings),
        cmocka_unit_test(shapes_with_edges_are_measured_face_by_face),
        cmocka_unit_test(probes_keep_the_order_up_to_the_surface),
        cmocka_unit_test(a_probe_keeps_to_its_side_of_a_wall),
        cmocka_unit_test(exterior_probes_reach_past_the_box),
        cmocka_unit_test(the_gradient_slice_is_right_up_to_the_surface),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

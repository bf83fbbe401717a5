/* The surface as triangles. */
#include <math.h>

#include "base/triple.h"
#include "trial.h"

/* By the divergence theorem, so it is right only if the mesh is closed and faces outwards. */
static double enclosed_volume(const bae_surface *mesh) {
    double volume = 0;
    for (size_t at = 0; at < bae_surface_triangle_count(mesh); at++) {
        uint32_t corners[3];
        double points[3][3], across[3];
        bae_surface_read_triangles(mesh, at, 1, corners);
        for (int corner = 0; corner < 3; corner++) {
            bae_surface_read_points(mesh, corners[corner], 1, points[corner]);
            points[corner][0] += 100;
        }
        triple_cross(points[1], points[2], across);
        volume += triple_dot(points[0], across) / 6;
    }
    return volume;
}

static void a_preview_is_closed_and_keeps_sharp_edges(void **state) {
    (void)state;
    const char *shapes[] = {TILTED_CUBE, TORUS, HOLLOW_BALL};
    const double volumes[] = {1.728, 0.108 * M_PI * M_PI, 7 * M_PI / 6}, within[] = {1e-3, 2e-2, 1e-2};
    for (size_t at = 0; at < COUNT(shapes); at++) {
        bae_problem *problem = trial_problem((trial){shapes[at], .n = 1000});
        bae_surface *mesh = NULL;
        assert_int_equal(bae_problem_surface(problem, 39, NULL, &mesh, NULL), BAE_OK);
        assert_near(enclosed_volume(mesh) / volumes[at], 1, within[at]);
        assert_false(bae_surface_has_field(mesh, BAE_SURFACE_U));
        bae_surface_destroy(mesh);
        bae_problem_destroy(problem);
    }
}

static void its_points_carry_the_solution(void **state) {
    (void)state;
    bae_solution *solution = trial_solve((trial){BALL, "0", "x*y + 2*z", "x*y + 2*z - x", .n = 31});
    bae_surface *mesh = NULL;
    assert_int_equal(bae_solution_surface(solution, NULL, &mesh, NULL), BAE_OK);
    bae_solution_destroy(solution);
    assert_int_equal(bae_surface_triangle_count(mesh), 2 * bae_surface_point_count(mesh) - 4);
    for (size_t at = 0; at < bae_surface_point_count(mesh); at++) {
        double p[3], values[BAE_SURFACE_FIELD_COUNT];
        bae_surface_read_points(mesh, at, 1, p);
        for (bae_surface_field field = 0; field < BAE_SURFACE_FIELD_COUNT; field++) {
            bae_surface_read_field(mesh, field, at, 1, &values[field]);
        }
        assert_near(triple_dot(p, p), 1, 1e-4);
        assert_near(values[BAE_SURFACE_U], p[0] * p[1] + 2 * p[2], 1e-7);
        assert_near(values[BAE_SURFACE_FLUX], 2 * p[0] * p[1] + 2 * p[2], 1e-3);
        assert_near(values[BAE_SURFACE_ERROR], p[0], 1e-7);
    }
    bae_surface_destroy(mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_preview_is_closed_and_keeps_sharp_edges),
        cmocka_unit_test(its_points_carry_the_solution),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

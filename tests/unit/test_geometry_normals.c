#include <math.h>

#include "geometry_support.h"

enum { MOST_CUTS = 4096 };

static double positions[3][MOST_CUTS], normals[3][MOST_CUTS];

static bae_status find_normals(specimen *made, size_t count, double h) {
    return shape_normals(made->solid, &made->call, count,
                         (const double *const[]){positions[0], positions[1], positions[2]}, h,
                         (double *const[]){normals[0], normals[1], normals[2]});
}

static size_t find_normals_at_cuts(specimen *made, lattice window) {
    assert_ok(specimen_trace(made, window), &made->error);
    size_t count = made->region.cut_count;
    assert_in_range(count, 1, MOST_CUTS);
    for (size_t at = 0; at < count; at++) {
        double point[3];
        cut_position(&made->region.grid, &made->region.cuts[at], point);
        for (int axis = 0; axis < 3; axis++) {
            positions[axis][at] = point[axis];
        }
    }
    assert_ok(find_normals(made, count, window.h), &made->error);
    for (size_t at = 0; at < count; at++) {
        assert_near(hypot(hypot(normals[0][at], normals[1][at]), normals[2][at]), 1, 1e-15);
    }
    return count;
}

static void a_sphere_has_radial_normals_however_it_is_written(void **state) {
    (void)state;
    const struct {
        const char *geometry;
        double within;
    } cases[] = {
        {"r - 0.7", 1e-14},
        {"1e-200*(r^2 - 0.49)", 1e-14},
        {"1e200*(r - 0.7)", 1e-14},
        {"(r > 0.7) - 0.5", 1e-8},
        {"sign(r - 0.7)*(2 + x)", 1e-8},
        {"(r - 0.7)^3", 1e-8},
        {"r < 0.7 ? y - 2 : 1", 1e-8},
        {"sign(r - 0.7)*sqrt(abs(r - 0.7))", 1e-8},
    };
    for (size_t at = 0; at < 2 * COUNT(cases); at++) {
        specimen made;
        specimen_open(&made, "r = sqrt(x^2+y^2+z^2); %s", cases[at / 2].geometry);
        if (at % 2) {
            specimen_turn_inside_out(&made);
        }
        size_t count = find_normals_at_cuts(&made, cubic_window(1, 15));
        for (size_t point = 0; point < count; point++) {
            for (int axis = 0; axis < 3; axis++) {
                assert_near(normals[axis][point], positions[axis][point] / (at % 2 ? -0.7 : 0.7), cases[at / 2].within);
            }
        }
        specimen_close(&made);
    }
}

/* On this grid, crossings fall right on edges and corners. */
static void normals_at_sharp_edges_lead_out(void **state) {
    (void)state;
    const char *const shapes[] = {
        "abs(x) + abs(y) + abs(z) - 0.75",
        "(abs(x) + abs(y) + abs(z) > 0.75) - 0.5",
        "max(sqrt(x^2 + y^2) + z - 0.5, -0.55 - z/0.9, x^2+y^2+z^2 - 0.8)",
        "max(abs(x + y), abs(x - y), abs(z)) - 0.7",
        "(max(abs(x + y), abs(x - y), abs(z)) > 0.7) - 0.5",
        "max(abs(x), abs(y), abs(z)) - 0.5",
        "max(max(abs(x), abs(y), abs(z)) - 0.5, min(x, y))",
        "a = abs(x) - 0.5; b = abs(y) - 0.5; max(hypot(max(a, 0), max(b, 0)) + min(max(a, b), 0), abs(z) - 0.5)",
        WALLED_BALL,
    };
    for (size_t at = 0; at < COUNT(shapes); at++) {
        specimen made;
        specimen_open(&made, "%s", shapes[at]);
        size_t count = find_normals_at_cuts(&made, cubic_window(1, 15));
        for (size_t point = 0; point < count; point++) {
            double ahead[3];
            for (int axis = 0; axis < 3; axis++) {
                ahead[axis] = positions[axis][point] + 1e-6 * normals[axis][point];
            }
            assert_above(specimen_value(&made, ahead), 0);
            int direction = made.region.cuts[point].direction;
            assert_above(direction_sign(direction) * normals[direction_axis(direction)][point], -1e-9);
        }
        specimen_close(&made);
    }
}

static void each_side_of_a_very_thin_wall_has_its_own_normal(void **state) {
    (void)state;
    const char *const walls[] = {"1e-7 - abs(x - 0.06)", "1e-14 - (x - 0.06)^2", "(abs(x - 0.06) < 1e-7) - 0.5"};
    for (size_t at = 0; at < COUNT(walls); at++) {
        specimen made;
        specimen_open(&made, "max(x^2+y^2+z^2 - 0.6, %s)", walls[at]);
        size_t count = find_normals_at_cuts(&made, cubic_window(1, 15)), on_wall = 0;
        for (size_t point = 0; point < count; point++) {
            if (fabs(positions[0][point] - 0.06) < 1e-6) {
                assert_near(normals[0][point], positions[0][point] < 0.06 ? 1 : -1, 1e-9);
                on_wall++;
            }
        }
        assert_true(on_wall > 200);
        specimen_close(&made);
    }
}

static void a_point_with_no_surface_is_an_error(void **state) {
    (void)state;
    specimen made;
    specimen_open(&made, "x^2+y^2+z^2");
    positions[0][0] = positions[1][0] = positions[2][0] = 0;
    assert_int_equal(find_normals(&made, 0, 0.1), BAE_OK);
    assert_int_equal(find_normals(&made, 1, 0.1), BAE_NOT_FINITE);
    assert_contains(made.error.detail, "no normal at (0, 0, 0)");
    specimen_close(&made);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sphere_has_radial_normals_however_it_is_written),
        cmocka_unit_test(normals_at_sharp_edges_lead_out),
        cmocka_unit_test(each_side_of_a_very_thin_wall_has_its_own_normal),
        cmocka_unit_test(a_point_with_no_surface_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

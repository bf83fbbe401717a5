/* Slices, and the solution file. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "trial.h"

/* Neither the shape nor the field has a symmetry that could hide a swapped axis. */
static const trial SKEW = {"(x-0.1)^2 + (y+0.2)^2/0.5 + z^2/0.2 - 1", "0", "x + 10*y + 100*z", "x + 10*y + 100*z - x*y",
                           .n = 20};

/* `blur` is how far from 0 the shape's formula may be on the surface that was solved for. */
static void check_slices(const bae_solution *solution, double blur) {
    const int *shape = bae_solution_grid(solution)->shape;
    double u[32 * 32], errors[32 * 32];
    for (int axis = 0; axis < 3; axis++) {
        int a = axis == 0 ? 1 : 0, b = axis == 2 ? 1 : 2;
        for (int index = -1; index <= shape[axis]; index++) {
            assert_int_equal(bae_solution_slice(solution, BAE_FIELD_U, axis, index, u, NULL), BAE_OK);
            assert_int_equal(bae_solution_slice(solution, BAE_FIELD_ERROR, axis, index, errors, NULL), BAE_OK);
            for (int at = 0; at < shape[a] * shape[b]; at++) {
                double p[3];
                p[axis] = bae_solution_coordinate(solution, axis, index);
                p[a] = bae_solution_coordinate(solution, a, at % shape[a]);
                p[b] = bae_solution_coordinate(solution, b, at / shape[a]);
                double phi = pow(p[0] - 0.1, 2) + pow(p[1] + 0.2, 2) / 0.5 + p[2] * p[2] / 0.2 - 1;
                if (phi < -blur) {
                    assert_near(u[at], p[0] + 10 * p[1] + 100 * p[2], 1e-6);
                    assert_near(errors[at], p[0] * p[1], 1e-6);
                } else if (phi > blur) {
                    assert_true(isnan(u[at]) && isnan(errors[at]));
                }
            }
        }
    }
}

typedef struct {
    char path[32];
    int descriptor;
} stored;

static stored store(const bae_solution *solution) {
    stored file = {"/tmp/bae-solution-XXXXXX", -1};
    file.descriptor = mkstemp(file.path);
    assert_true(file.descriptor >= 0);
    assert_int_equal(bae_solution_write(solution, file.descriptor, NULL), BAE_OK);
    return file;
}

static void discard(stored file) {
    close(file.descriptor);
    unlink(file.path);
}

static void slices_hold_the_field_before_and_after_storing(void **state) {
    (void)state;
    for (bae_method method = 0; method < BAE_METHOD_COUNT; method++) {
        trial given = SKEW;
        given.method = method;
        bae_solution *solved = trial_solve(given), *opened = NULL;
        const double blur = method == BAE_METHOD_CUT_CELL ? 1e-3 : 1e-12; /* its flat faces */
        check_slices(solved, blur);
        stored file = store(solved);
        assert_int_equal(bae_solution_open(file.path, &opened, NULL), BAE_OK);
        discard(file);
        check_slices(opened, blur);
        assert_true(solution_distance(solved, opened) == 0);
        bae_solution_destroy(solved);
        bae_solution_destroy(opened);
    }
}

static void a_cut_or_newer_file_is_refused(void **state) {
    (void)state;
    bae_solution *solved = trial_solve(SKEW), *opened = NULL;
    stored file = store(solved);
    bae_error error = {0};
    off_t size = lseek(file.descriptor, 0, SEEK_CUR);
    uint32_t version = 0, newer = 1000;
    assert_int_equal(pread(file.descriptor, &version, 4, 8), 4);
    assert_int_equal(pwrite(file.descriptor, &newer, 4, 8), 4);
    assert_int_equal(bae_solution_open(file.path, &opened, &error), BAE_STORAGE_FAILED);
    assert_contains(error.detail, "version 1000");
    assert_int_equal(pwrite(file.descriptor, &version, 4, 8), 4);
    for (off_t kept = size - 1; kept >= 0; kept -= 1 + kept / 8) {
        assert_int_equal(ftruncate(file.descriptor, kept), 0);
        assert_int_equal(bae_solution_open(file.path, &opened, &error), BAE_STORAGE_FAILED);
    }
    discard(file);
    assert_int_equal(bae_solution_open(file.path, &opened, &error), BAE_STORAGE_FAILED);
    bae_solution_destroy(solved);
}

/* Whatever a damaged byte does to the values, reading stays inside the file: the sanitizers watch this. */
static void a_damaged_file_is_refused_or_read_safely(void **state) {
    (void)state;
    bae_solution *solved = trial_solve(SKEW);
    stored file = store(solved);
    uint64_t seed = 5;
    int refused = 0;
    for (int round = 0; round < 600; round++) {
        off_t place = (off_t)random_between(&seed, 0, round % 2 ? 400 : 6000);
        unsigned char sound = 0, damaged = (unsigned char)random_between(&seed, 0, 256);
        assert_int_equal(pread(file.descriptor, &sound, 1, place), 1);
        assert_int_equal(pwrite(file.descriptor, &damaged, 1, place), 1);
        bae_solution *opened = NULL;
        if (bae_solution_open(file.path, &opened, NULL) == BAE_OK) {
            const int *shape = bae_solution_grid(opened)->shape;
            double *values = test_malloc((size_t)shape[0] * (size_t)shape[1] * sizeof(double));
            for (int k = 0; k < shape[2]; k++) {
                assert_int_equal(bae_solution_slice(opened, BAE_FIELD_U, 2, k, values, NULL), BAE_OK);
            }
            test_free(values);
        }
        refused += opened == NULL;
        bae_solution_destroy(opened);
        assert_int_equal(pwrite(file.descriptor, &sound, 1, place), 1);
    }
    assert_in_range(refused, 100, 599);
    discard(file);
    bae_solution_destroy(solved);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slices_hold_the_field_before_and_after_storing),
        cmocka_unit_test(a_cut_or_newer_file_is_refused),
        cmocka_unit_test(a_damaged_file_is_refused_or_read_safely),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

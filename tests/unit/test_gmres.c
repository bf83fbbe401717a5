#include <math.h>
#include <string.h>

#include "check.h"
#include "linalg/gmres.h"

/* A x = d x + shift · (x moved on by one place): not symmetric, and as large as wanted. */
enum { SIZE = 9000 };

typedef struct {
    double diagonal[SIZE], shift, last_residual;
    size_t steps;
} banded;

static bae_status apply(void *user, const double *x, double *y) {
    const banded *a = user;
    for (size_t i = 0; i < SIZE; i++) {
        y[i] = a->diagonal[i] * x[i] + a->shift * x[(i + 1) % SIZE];
    }
    return BAE_OK;
}

static bae_status divide_by_diagonal(void *user, const double *x, double *y) {
    const banded *a = user;
    for (size_t i = 0; i < SIZE; i++) {
        y[i] = x[i] / a->diagonal[i];
    }
    return BAE_OK;
}

static bae_status observe(void *user, double residual) {
    banded *a = user;
    assert_true(a->steps++ == 0 || residual <= a->last_residual);
    a->last_residual = residual;
    return BAE_OK;
}

/* Gives the true residual, after checking that the estimate agrees with it. */
static double solve(banded *a, bool precondition, size_t steps) {
    static double b[SIZE], x[SIZE], product[SIZE];
    uint64_t seed = 1;
    for (size_t i = 0; i < SIZE; i++) {
        b[i] = random_between(&seed, -1, 1);
    }
    task call;
    task_start(&call, NULL, NULL);
    gmres *solver = gmres_create(SIZE, 60);
    gmres_operator op = {a, apply, precondition ? divide_by_diagonal : NULL, observe};
    double reached = 0, squares = 0;
    a->steps = 0;
    assert_int_equal(gmres_cycle(solver, &call, &op, b, 1e-9, steps, x, &reached), BAE_OK);
    gmres_destroy(solver);
    apply(a, x, product);
    for (size_t i = 0; i < SIZE; i++) {
        squares += pow(b[i] - product[i], 2);
    }
    assert_near(reached, sqrt(squares), 1e-11);
    return sqrt(squares);
}

static void k_eigenvalues_take_k_steps(void **state) {
    (void)state;
    static banded a;
    for (size_t i = 0; i < SIZE; i++) {
        a.diagonal[i] = (double)(i % 5) - 2.5;
    }
    assert_below(solve(&a, false, 60), 1e-9);
    assert_int_equal(a.steps, 5);
}

static void a_preconditioner_saves_steps_and_the_limit_holds(void **state) {
    (void)state;
    static banded a = {.shift = 0.4};
    for (size_t i = 0; i < SIZE; i++) {
        a.diagonal[i] = 1 + (double)(i % 97);
    }
    assert_above(solve(&a, false, 20), 1e-3);
    assert_int_equal(a.steps, 20);
    assert_below(solve(&a, true, 20), 1e-9);
}

static void a_singular_matrix_ends_the_cycle(void **state) {
    (void)state;
    static banded zero;
    assert_above(solve(&zero, false, 60), 1);
    assert_int_equal(zero.steps, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(k_eigenvalues_take_k_steps),
        cmocka_unit_test(a_preconditioner_saves_steps_and_the_limit_holds),
        cmocka_unit_test(a_singular_matrix_ends_the_cycle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

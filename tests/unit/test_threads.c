/* Threads within a solve, and solves side by side. Small, since ThreadSanitizer runs it too. */
#include <pthread.h>

#include "trial.h"

static void threads_do_not_change_a_bit(void **state) {
    (void)state;
    const trial kinds[] = {
        {HOLLOW_BALL, .exact = WAVE, .n = 47},
        {CUBE, .exact = WAVE, .n = 19, .parts = {{BAE_NEUMANN, .where = "z > 0"}, {BAE_DIRICHLET, .where = "x > 0"}}},
        {TILTED_CUBE, "0", .n = 19, .exterior = true, .far_field = "x", .parts = {{BAE_ROBIN, .alpha = "1"}}},
        {TORUS, .exact = WAVE, .n = 23, .method = BAE_METHOD_FINITE_BOX},
    };
    for (size_t at = 0; at < COUNT(kinds); at++) {
        trial given = kinds[at];
        bae_solution *alone = trial_solve(given);
        given.threads = 3;
        bae_solution *shared = trial_solve(given);
        assert_true(solution_distance(alone, shared) == 0);
        bae_solution_destroy(alone);
        bae_solution_destroy(shared);
    }
}

typedef struct {
    const bae_plan *plan;
    const bae_problem *problem;
    bae_solution *solution;
} execution;

static void *execute(void *shared) {
    execution *work = shared;
    bae_plan_execute(work->plan, work->problem, NULL, &work->solution, NULL);
    return NULL;
}

static void threads_may_share_a_plan(void **state) {
    (void)state;
    const trial given = {TORUS, .exact = WAVE, .n = 39};
    bae_problem *problem = trial_problem(given);
    bae_solution *expected = trial_solve(given);
    bae_plan *plan = NULL;
    assert_int_equal(bae_plan_create(trial_context(), problem, NULL, &plan, NULL), BAE_OK);
    pthread_t threads[4];
    execution work[COUNT(threads)];
    for (size_t at = 0; at < COUNT(threads); at++) {
        work[at] = (execution){plan, problem, NULL};
        assert_int_equal(pthread_create(&threads[at], NULL, execute, &work[at]), 0);
    }
    for (size_t at = 0; at < COUNT(threads); at++) {
        pthread_join(threads[at], NULL);
        assert_non_null(work[at].solution);
        assert_true(solution_distance(expected, work[at].solution) == 0);
        bae_solution_destroy(work[at].solution);
    }
    bae_solution_destroy(expected);
    bae_plan_destroy(plan);
    bae_problem_destroy(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_do_not_change_a_bit),
        cmocka_unit_test(threads_may_share_a_plan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The books of the memory budget, with jobs ending and letting go of their memory in any order. */
#include <stdio.h>

#include "check.h"
#include "jobs/admission.h"

enum { BUDGET = 100, MEDIUM = 40, LARGE = 80 };
/* In the order of their arrival. */
enum { OLDER, HEAD, PASSER, LATE, NOBODY = -1 };

static const char *id_of(int job) {
    static char id[JOB_ID_SIZE];
    snprintf(id, sizeof id, "%016x", (unsigned)job);
    return id;
}

static bool starts(admission *books, int job, size_t bytes) {
    bool granted = admission_ask(books, id_of(job), job, bytes) == ADMISSION_GRANTED;
    if (!granted) {
        admission_wait(books, id_of(job));
    }
    return granted;
}

static void expect_next(admission *books, int job) {
    char id[JOB_ID_SIZE] = "";
    assert_int_equal(admission_next(books, id), job != NOBODY);
    assert_string_equal(id, job == NOBODY ? "" : id_of(job));
}

static void an_ended_job_holds_its_memory_but_lets_no_more_pass(void **state) {
    (void)state;
    const int leaving[][2] = {{OLDER, PASSER}, {PASSER, OLDER}};
    for (int order = 0; order < 2; order++) {
        admission books = {.budget = BUDGET};
        assert_true(starts(&books, OLDER, MEDIUM));
        assert_false(starts(&books, HEAD, LARGE));
        assert_true(starts(&books, PASSER, MEDIUM));
        assert_false(starts(&books, LATE, MEDIUM));
        admission_withdraw(&books, id_of(OLDER));
        admission_withdraw(&books, id_of(PASSER));
        for (int k = 0; k < 2; k++) {
            expect_next(&books, NOBODY);
            admission_leave(&books, id_of(leaving[order][k]));
        }
        expect_next(&books, HEAD);
        expect_next(&books, NOBODY);
        admission_release(&books);
    }
}

static void a_job_that_ends_as_it_is_put_back_keeps_no_place(void **state) {
    (void)state;
    admission books = {.budget = BUDGET};
    assert_true(starts(&books, OLDER, MEDIUM));
    assert_int_equal(admission_ask(&books, id_of(HEAD), HEAD, LARGE), ADMISSION_DEFERRED);
    admission_withdraw(&books, id_of(HEAD));
    admission_leave(&books, id_of(OLDER));
    assert_true(starts(&books, LATE, LARGE));
    admission_release(&books);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(an_ended_job_holds_its_memory_but_lets_no_more_pass),
                                       cmocka_unit_test(a_job_that_ends_as_it_is_put_back_keeps_no_place)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

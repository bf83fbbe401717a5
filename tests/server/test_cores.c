/* Sharing cores among jobs. */
#include "check.h"
#include "jobs/cores.h"

static void shares_fill_the_cores_and_no_more(void **state) {
    (void)state;
    for (int cores = 1; cores <= 16; cores++) {
        for (int running = 1; running <= 20; running++) {
            int sum = 0;
            for (int rank = 0; rank < running; rank++) {
                int share = cores_share(cores, running, rank);
                assert_in_range(share, running > cores ? 1 : cores / running, cores / running + 1);
                sum += share;
            }
            assert_int_equal(sum, running > cores ? running : cores);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(shares_fill_the_cores_and_no_more)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

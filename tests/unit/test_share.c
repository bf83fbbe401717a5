/* A call follows a share of the threads that changes while it runs. */
#include <stdatomic.h>
#include <time.h>

#include "base/task.h"
#include "check.h"

static int read_share(void *share) {
    return *(int *)share;
}

/* It sleeps, so that every thread that may work gets an index. */
static bae_status note_thread(void *seen, size_t index, int thread) {
    (void)index;
    atomic_fetch_or((atomic_uint *)seen, 1U << thread);
    nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    return BAE_OK;
}

static void a_running_call_follows_its_share(void **state) {
    (void)state;
    int share = 0;
    task call;
    task_start(&call,
               &(bae_monitor){.size = sizeof(bae_monitor), .user = &share, .threads = 3, .threads_now = read_share},
               NULL);
    const int shares[] = {3, 1, 2, 8, 0}, teams[] = {3, 1, 2, 3, 1};
    for (size_t at = 0; at < sizeof shares / sizeof *shares; at++) {
        share = shares[at];
        atomic_uint seen = 0;
        assert_int_equal(task_for(&call, 300, note_thread, &seen), BAE_OK);
        assert_int_equal(atomic_load(&seen), (1U << teams[at]) - 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_running_call_follows_its_share)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

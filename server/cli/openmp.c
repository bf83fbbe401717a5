#include "cli/openmp.h"

#include <linux/limits.h>
#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

/* Absent from a build without OpenMP. */
extern int omp_get_num_places(void) __attribute__((weak));
extern int omp_get_place_num_procs(int place) __attribute__((weak));
extern void omp_get_place_proc_ids(int place, int *ids) __attribute__((weak));

/*
 * By default an idle thread spins for milliseconds. When cores are shared, it spins away the time slice of the thread
 * that it waits for, and a solve takes ten times as long.
 */
static bool make_idle_threads_sleep(void) {
    return !getenv("OMP_WAIT_POLICY") && setenv("OMP_WAIT_POLICY", "passive", 1) == 0;
}

/*
 * Under OMP_PROC_BIND, as clusters often set it, libgomp pins the main thread to its first place, and every worker
 * would inherit that one core. This gives the process all the places again.
 */
static bool unpin(void) {
    const int places = omp_get_num_places ? omp_get_num_places() : 0;
    cpu_set_t cores;
    CPU_ZERO(&cores);
    for (int place = 0; place < places; place++) {
        int ids[CPU_SETSIZE];
        const int count = omp_get_place_num_procs(place);
        if (count > CPU_SETSIZE) {
            return false;
        }
        omp_get_place_proc_ids(place, ids);
        for (int i = 0; i < count; i++) {
            CPU_SET(ids[i], &cores);
        }
    }
    const bool was_asked = getenv("OMP_PROC_BIND") || getenv("OMP_PLACES") || getenv("GOMP_CPU_AFFINITY");
    return was_asked && places > 0 && sched_setaffinity(0, sizeof cores, &cores) == 0 &&
           unsetenv("OMP_PROC_BIND") == 0 && unsetenv("OMP_PLACES") == 0 && unsetenv("GOMP_CPU_AFFINITY") == 0;
}

void openmp_settle(char **argv) {
    const bool was_pinned = unpin();
    /* The link is resolved so that the process keeps its name. */
    char program[PATH_MAX];
    if ((make_idle_threads_sleep() || was_pinned) && realpath("/proc/self/exe", program)) {
        execv(program, argv);
    }
}

/* The limits of a container or unit, from cgroup files laid out in a temporary folder. */
#include "check.h"
#include "cli/serve_options.h"
#include "jobs/machine.h"

#include <ftw.h>
#include <linux/limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define GIB ((size_t)1 << 30)
#define MEMORY (64 * GIB)
#define V1_UNLIMITED "9223372036854771712\n"
#define V2_MOUNT "30 23 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"

enum { CORES = 16 };

static char root[32];

static int make_root(void **state) {
    (void)state;
    snprintf(root, sizeof root, "/tmp/bae-test-XXXXXX");
    return mkdtemp(root) ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

static int remove_root(void **state) {
    (void)state;
    return nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void put(const char *name, const char *content) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/')) != NULL;) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    FILE *file = fopen(path, "we");
    assert_non_null(file);
    fputs(content, file);
    assert_int_equal(fclose(file), 0);
}

static void place_process(const char *groups, const char *mounts) {
    put("proc/self/cgroup", groups);
    put("proc/self/mountinfo", mounts);
}

#define assert_limits(bytes, cores)                                                                                    \
    do {                                                                                                               \
        assert_int_equal(machine_memory_under(root, MEMORY), bytes);                                                   \
        assert_int_equal(machine_cores_under(root, CORES), cores);                                                     \
    } while (0)

static void the_machine_binds_when_no_group_does(void **state) {
    (void)state;
    assert_limits(MEMORY, CORES);
    place_process("0::/\n", V2_MOUNT);
    assert_limits(MEMORY, CORES);
    put("cg/memory.max", "max\n");
    put("cg/cpu.max", "max 100000\n");
    assert_limits(MEMORY, CORES);
    put("cg/memory.max", "137438953472\n");
    put("cg/cpu.max", "3200000 100000\n");
    assert_limits(MEMORY, CORES);
}

static void a_v2_container_rounds_its_quota_up(void **state) {
    (void)state;
    place_process("0::/\n", V2_MOUNT);
    put("cg/memory.max", "2147483648\n");
    const struct {
        const char *quota;
        int cores;
    } cases[] = {{"1000 100000\n", 1},   {"100000 100000\n", 1}, {"150000 100000\n", 2},
                 {"200000 100000\n", 2}, {"201000 100000\n", 3}, {"200000 50000\n", 4}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        put("cg/cpu.max", cases[i].quota);
        assert_limits(2 * GIB, cases[i].cores);
    }
}

static void a_v2_unit_takes_the_lowest_of_its_ancestors(void **state) {
    (void)state;
    place_process("0::/lab.slice/bae.service\n", V2_MOUNT);
    put("memory.max", "1\n");
    put("cg/lab.slice/other.service/memory.max", "1\n");
    put("cg/lab.slice/bae.service/memory.max", "8589934592\n");
    put("cg/lab.slice/bae.service/cpu.max", "400000 100000\n");
    assert_limits(8 * GIB, 4);
    put("cg/lab.slice/memory.max", "4294967296\n");
    put("cg/lab.slice/cpu.max", "800000 100000\n");
    assert_limits(4 * GIB, 4);
    put("cg/lab.slice/bae.service/memory.high", "3221225472\n");
    put("cg/cpu.max", "300000 100000\n");
    assert_limits(3 * GIB, 3);
}

static void a_v1_unit_has_a_group_in_each_hierarchy(void **state) {
    (void)state;
    place_process("5:cpuset:/pinned\n4:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/lab/bae\n1:name=systemd:/\n0::/bae\n",
                  "31 22 0:28 / /cg rw - tmpfs tmpfs rw,mode=755\n"
                  "32 31 0:29 / /cg/cpuset rw - cgroup cgroup rw,cpuset\n"
                  "33 31 0:30 / /cg/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
                  "34 31 0:31 / /cg/memory rw - cgroup cgroup rw,memory\n"
                  "35 31 0:32 / /cg/unified rw - cgroup2 cgroup2 rw\n");
    put("cg/memory/memory.limit_in_bytes", V1_UNLIMITED);
    put("cg/memory/slurm/job_7/step_0/memory.limit_in_bytes", V1_UNLIMITED);
    put("cg/cpu,cpuacct/lab/bae/cpu.cfs_quota_us", "-1\n");
    put("cg/cpu,cpuacct/lab/bae/cpu.cfs_period_us", "100000\n");
    assert_limits(MEMORY, CORES);
    put("cg/memory/slurm/job_7/memory.limit_in_bytes", "4294967296\n");
    put("cg/cpu,cpuacct/lab/cpu.cfs_quota_us", "250000\n");
    put("cg/cpu,cpuacct/lab/cpu.cfs_period_us", "50000\n");
    assert_limits(4 * GIB, 5);
    put("cg/unified/bae/memory.max", "1073741824\n");
    put("cg/cpu,cpuacct/lab/bae/cpu.cfs_quota_us", "250000\n");
    assert_limits(GIB, 3);
}

static void a_v1_container_has_its_group_at_the_top_of_the_mount(void **state) {
    (void)state;
    place_process("4:memory:/docker/abc\n3:cpuacct,cpu:/docker/abc/inner\n",
                  "33 31 0:30 /docker/abc /cg/cpu ro - cgroup cgroup rw,cpuacct,cpu\n"
                  "34 31 0:31 /docker/abc /cg/memory ro - cgroup cgroup rw,memory\n");
    put("cg/memory/memory.limit_in_bytes", "2147483648\n");
    put("cg/cpu/inner/cpu.cfs_quota_us", "150000\n");
    put("cg/cpu/inner/cpu.cfs_period_us", "100000\n");
    assert_limits(2 * GIB, 2);
    put("cg/memory/memory.stat", "cache 4096\nhierarchical_memory_limit 1073741824\nhierarchical_memsw_limit 5\n");
    assert_limits(GIB, 2);
}

static void names_may_hold_colons_spaces_and_backslashes(void **state) {
    (void)state;
    place_process("0::/my\\x2dlab.slice/a:b\n", "30 23 0:26 /my\\134x2dlab.slice /c\\040g rw - cgroup2 none rw\n");
    put("c g/a:b/memory.max", "1073741824\n");
    assert_limits(GIB, CORES);
}

static void the_limits_of_other_groups_do_not_bind(void **state) {
    (void)state;
    put("cg/memory.max", "1073741824\n");
    place_process("0::/lab2\n", "30 23 0:26 /lab /cg rw - cgroup2 none rw\n");
    assert_limits(MEMORY, CORES);
    place_process("0::/../outside\n", V2_MOUNT);
    assert_limits(MEMORY, CORES);
}

static void damaged_files_set_no_limit(void **state) {
    (void)state;
    place_process("\nnonsense\n3:cpu\n4:memory:/\n0::/\n", "\n - \n1 2 - cgroup2\n1 2 3 / /cg - cgroup\n" V2_MOUNT);
    const char *texts[] = {"", "\n", "lots\n", "-5 -5\n", "nan nan\n"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        put("cg/memory.max", texts[i]);
        put("cg/cpu.max", texts[i]);
        assert_limits(MEMORY, CORES);
    }
    put("cg/cpu.max", "100000\n");
    assert_limits(MEMORY, CORES);
}

/* A cpuset acts through the affinity too. */
static void the_default_workers_follow_the_affinity(void **state) {
    (void)state;
    cpu_set_t before, one;
    assert_int_equal(sched_getaffinity(0, sizeof before, &before), 0);
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
    static serve_options options;
    unsetenv("BAE_WORKERS");
    assert_int_equal(serve_options_read(1, (char *[]){"serve", NULL}, &options), OPTIONS_READ);
    assert_int_equal(options.queue.workers, 1);
    assert_int_equal(sched_setaffinity(0, sizeof before, &before), 0);
    assert_int_equal(machine_cores(), machine_cores_under("", CPU_COUNT(&before)));
}

#define IN_FOLDER(test) cmocka_unit_test_setup_teardown(test, make_root, remove_root)

int main(void) {
    const struct CMUnitTest tests[] = {
        IN_FOLDER(the_machine_binds_when_no_group_does),
        IN_FOLDER(a_v2_container_rounds_its_quota_up),
        IN_FOLDER(a_v2_unit_takes_the_lowest_of_its_ancestors),
        IN_FOLDER(a_v1_unit_has_a_group_in_each_hierarchy),
        IN_FOLDER(a_v1_container_has_its_group_at_the_top_of_the_mount),
        IN_FOLDER(names_may_hold_colons_spaces_and_backslashes),
        IN_FOLDER(the_limits_of_other_groups_do_not_bind),
        IN_FOLDER(damaged_files_set_no_limit),
        cmocka_unit_test(the_default_workers_follow_the_affinity),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

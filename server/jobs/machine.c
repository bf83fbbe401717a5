/* Under cgroup v2 a limit on any ancestor binds too. Under v1 a container sees its own limits at the mount's root. */
#include "jobs/machine.h"

#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CGROUP_MOUNT "/sys/fs/cgroup"

enum { PATH_SIZE = 4096 };

/* Number `position` (from 0) of a cgroup file; infinity if it is missing, "max" or -1. */
static double read_limit(const char *group, const char *name, int position) {
    char path[2 * PATH_SIZE];
    snprintf(path, sizeof path, CGROUP_MOUNT "%s/%s", group, name);
    FILE *file = fopen(path, "re");
    if (!file) {
        return INFINITY;
    }
    char line[128];
    char *at = fgets(line, sizeof line, file);
    fclose(file);
    double value = 0;
    for (int i = 0; at && i <= position; i++) {
        value = strtod(at, &at);
    }
    return value > 0 ? value : INFINITY;
}

static double group_memory(const char *group) {
    return read_limit(group, "memory.max", 0);
}

/* With no quota this is infinity or NaN, both of which fmin passes over. */
static double group_cores(const char *group) {
    return read_limit(group, "cpu.max", 0) / read_limit(group, "cpu.max", 1);
}

/* The lowest limit from the process's v2 group up to the root. */
static double lowest_limit(double (*limit_of)(const char *group)) {
    char line[PATH_SIZE];
    char group[PATH_SIZE] = "";
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (file) {
        while (fgets(line, sizeof line, file)) {
            if (strncmp(line, "0::", 3) == 0) {
                snprintf(group, sizeof group, "%.*s", (int)strcspn(line + 3, "\n"), line + 3);
            }
        }
        fclose(file);
    }
    double lowest = limit_of(group);
    for (char *slash; (slash = strrchr(group, '/')) != NULL;) {
        *slash = '\0';
        lowest = fmin(lowest, limit_of(group));
    }
    return lowest;
}

size_t machine_memory(void) {
    double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    double version_1 = read_limit("/memory", "memory.limit_in_bytes", 0);
    return (size_t)fmin(physical, fmin(version_1, lowest_limit(group_memory)));
}

int machine_cores(void) {
    cpu_set_t allowed;
    double cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (double)CPU_COUNT(&allowed)
                                                                       : (double)sysconf(_SC_NPROCESSORS_ONLN);
    double version_1 = read_limit("/cpu", "cpu.cfs_quota_us", 0) / read_limit("/cpu", "cpu.cfs_period_us", 0);
    return (int)fmax(1, ceil(fmin(cores, fmin(version_1, lowest_limit(group_cores)))));
}

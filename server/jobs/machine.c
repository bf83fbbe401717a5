/*
 * /proc/self/cgroup names the process's group in each hierarchy, and /proc/self/mountinfo says which part of a
 * hierarchy is mounted where. A limit on any ancestor binds too. A machine may have cgroup v1 and v2 at once.
 */
#include "jobs/machine.h"

#include <linux/limits.h>
#include <math.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    const char *controller; /* under v1; NULL for v2, which has one hierarchy */
    double (*limit_of)(const char *folder);
} hierarchy;

static FILE *open_in(const char *folder, const char *name) {
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%s/%s", folder, name) < (int)sizeof path ? fopen(path, "re") : NULL;
}

/* Number `position` (from 0) after `key` at the start of a line; infinity if it is missing, "max" or -1. */
static double read_limit(const char *folder, const char *name, const char *key, int position) {
    FILE *file = open_in(folder, name);
    if (!file) {
        return INFINITY;
    }
    char line[128];
    char *at = NULL;
    while (!at && fgets(line, sizeof line, file)) {
        at = strncmp(line, key, strlen(key)) == 0 ? line + strlen(key) : NULL;
    }
    fclose(file);
    double value = 0;
    for (int i = 0; at && i <= position; i++) {
        value = strtod(at, &at);
    }
    return value > 0 ? value : INFINITY;
}

/* memory.stat also knows the ancestors that a container cannot see. */
static double memory_v1(const char *folder) {
    return fmin(read_limit(folder, "memory.limit_in_bytes", "", 0),
                read_limit(folder, "memory.stat", "hierarchical_memory_limit ", 0));
}

/* Past memory.high a process is not killed, but all but stopped. */
static double memory_v2(const char *folder) {
    return fmin(read_limit(folder, "memory.max", "", 0), read_limit(folder, "memory.high", "", 0));
}

static double quota_in_cores(double quota, double period) {
    return isfinite(period) ? quota / period : INFINITY;
}

static double cores_v1(const char *folder) {
    return quota_in_cores(read_limit(folder, "cpu.cfs_quota_us", "", 0),
                          read_limit(folder, "cpu.cfs_period_us", "", 0));
}

static double cores_v2(const char *folder) {
    return quota_in_cores(read_limit(folder, "cpu.max", "", 0), read_limit(folder, "cpu.max", "", 1));
}

/* For a list such as "cpu,cpuacct". */
static bool list_has(char *list, const char *word) {
    while (list) {
        if (strcmp(strsep(&list, ","), word) == 0) {
            return true;
        }
    }
    return false;
}

/* From lines of ID:CONTROLLERS:GROUP. */
static bool find_group(const char *root, const char *controller, char group[PATH_MAX]) {
    FILE *file = open_in(root, "proc/self/cgroup");
    if (!file) {
        return false;
    }
    char line[PATH_MAX];
    bool found = false;
    while (!found && fgets(line, sizeof line, file)) {
        char *rest = line;
        strsep(&rest, ":");
        char *controllers = strsep(&rest, ":");
        found = rest && list_has(controllers, controller ? controller : "");
        if (found) {
            snprintf(group, PATH_MAX, "%s", strsep(&rest, "\n"));
        }
    }
    fclose(file);
    return found;
}

/* mountinfo writes a space or a backslash as \ooo, and the names of systemd's groups may hold backslashes. */
static char *unescape(char *text) {
    char *to = text;
    for (const char *from = text; *from; from++) {
        if (from[0] == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to++ = (char)((from[1] - '0') << 6 | (from[2] - '0') << 3 | (from[3] - '0'));
            from += 3;
        } else {
            *to++ = *from;
        }
    }
    *to = '\0';
    return text;
}

/* What follows `top` in `group`, or NULL if the group is not at or below it. */
static const char *below(const char *top, const char *group) {
    size_t length = strcmp(top, "/") == 0 ? 0 : strlen(top);
    if (strncmp(group, top, length) != 0) {
        return NULL;
    }
    const char *rest = group + length;
    bool climbs = strcmp(rest, "/..") == 0 || strncmp(rest, "/../", 4) == 0;
    return (*rest == '/' || *rest == '\0') && !climbs ? rest : NULL;
}

/*
 * The lowest limit from the group up to the top of one mount, if that is of this hierarchy and shows the group.
 * The line is ID PARENT DEVICE TOP POINT ... - TYPE SOURCE OPTIONS.
 */
static double lowest_in_mount(const char *root, char *line, hierarchy kind, const char *group) {
    char *tail = strstr(line, " - ");
    if (!tail) {
        return INFINITY;
    }
    *tail = '\0';
    tail += strlen(" - ");
    const char *type = strsep(&tail, " ");
    strsep(&tail, " ");
    bool matches = kind.controller ? strcmp(type, "cgroup") == 0 && list_has(strsep(&tail, "\n"), kind.controller)
                                   : strcmp(type, "cgroup2") == 0;
    for (int skipped = 0; skipped < 3; skipped++) {
        strsep(&line, " ");
    }
    char *top = strsep(&line, " ");
    char *point = strsep(&line, " ");
    const char *inner = matches && top && point ? below(unescape(top), group) : NULL;
    char folder[PATH_MAX];
    if (!inner || snprintf(folder, sizeof folder, "%s%s%s", root, unescape(point), inner) >= (int)sizeof folder) {
        return INFINITY;
    }
    char *past_point = folder + strlen(root) + strlen(point);
    double lowest = kind.limit_of(folder);
    for (char *slash; (slash = strrchr(past_point, '/')) != NULL;) {
        *slash = '\0';
        lowest = fmin(lowest, kind.limit_of(folder));
    }
    return lowest;
}

static double lowest_limit(const char *root, hierarchy kind) {
    char group[PATH_MAX];
    FILE *mounts = find_group(root, kind.controller, group) ? open_in(root, "proc/self/mountinfo") : NULL;
    if (!mounts) {
        return INFINITY;
    }
    double lowest = INFINITY;
    char *line = NULL;
    size_t room = 0;
    while (getline(&line, &room, mounts) > 0) {
        lowest = fmin(lowest, lowest_in_mount(root, line, kind, group));
    }
    free(line);
    fclose(mounts);
    return lowest;
}

size_t machine_memory_under(const char *root, size_t physical) {
    double limit =
        fmin(lowest_limit(root, (hierarchy){"memory", memory_v1}), lowest_limit(root, (hierarchy){NULL, memory_v2}));
    return limit < (double)physical ? (size_t)limit : physical;
}

int machine_cores_under(const char *root, int allowed) {
    double quota =
        fmin(lowest_limit(root, (hierarchy){"cpu", cores_v1}), lowest_limit(root, (hierarchy){NULL, cores_v2}));
    return (int)fmax(1, ceil(fmin(allowed, quota)));
}

size_t machine_memory(void) {
    return machine_memory_under("", (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE));
}

/* The kernel keeps the affinity within the cpuset. Eight sets hold the 8192 cores that Linux can be built for. */
int machine_cores(void) {
    cpu_set_t allowed[8];
    bool known = sched_getaffinity(0, sizeof allowed, allowed) == 0;
    return machine_cores_under("", known ? CPU_COUNT_S(sizeof allowed, allowed) : (int)sysconf(_SC_NPROCESSORS_ONLN));
}

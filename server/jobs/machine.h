/* What this process may use of the machine, which in a container is less than the machine has. */
#ifndef BAE_JOBS_MACHINE_H
#define BAE_JOBS_MACHINE_H

#include <stddef.h>

/* Physical memory in bytes, or the cgroup's limit if that is lower. */
size_t machine_memory(void);
/* The cores that the process may run on, or the cgroup's CPU quota rounded up if that is lower. At least 1. */
int machine_cores(void);

/* The same, with /proc and the cgroup mounts read under the folder `root`, on a machine that has so much. */
size_t machine_memory_under(const char *root, size_t physical);
int machine_cores_under(const char *root, int allowed);

#endif

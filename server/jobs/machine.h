/* What this process may use of the machine, which in a container is less than the machine has. */
#ifndef BAE_JOBS_MACHINE_H
#define BAE_JOBS_MACHINE_H

#include <stddef.h>

/* Physical memory in bytes, or the cgroup's limit if that is lower. */
size_t machine_memory(void);
/* The cores that the process may run on, or the cgroup's CPU quota rounded up if that is lower. At least 1. */
int machine_cores(void);

#endif

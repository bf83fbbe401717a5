/* How the cores are shared among the running jobs. */
#ifndef BAE_JOBS_CORES_H
#define BAE_JOBS_CORES_H

/* For job `rank`, from 0, of `running`. The shares add up to the cores, unless there are more jobs than cores. */
static inline int cores_share(int cores, int running, int rank) {
    return running >= cores ? 1 : cores / running + (rank < cores % running);
}

#endif

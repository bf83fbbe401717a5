/* Runs the queue's jobs on a Slurm cluster, each as `bae solve` under sbatch. Small ones may go to the local workers.
 */
#ifndef BAE_SLURM_BACKEND_H
#define BAE_SLURM_BACKEND_H

#include "jobs/queue.h"

typedef struct slurm_backend slurm_backend;

/* The strings must outlive the backend. NULL is the default. */
typedef struct {
    const char *folder;  /* that the nodes see under the same path [slurm/ in the data folder] */
    const char *program; /* bae, on the nodes [this program] */
    const char *partition, *account;
    int cpus;             /* for each job */
    int jobs;             /* in Slurm at one time */
    double local_seconds; /* a job that is estimated at less stays here, */
    size_t local_bytes;   /* if it needs no more than this */
    double job_seconds;
} slurm_settings;

/* The queue's workers must not have been let at any job: see store_bound_claims. NULL with `why`. */
slurm_backend *slurm_start(job_queue *queue, job_store *store, slurm_settings settings, fault *why);
/* The jobs that Slurm has go on, and the next start finds them again. */
void slurm_stop(slurm_backend *backend);

#endif

/* Slurm's account of a job's end, as a user reads it. */
#ifndef BAE_SLURM_VERDICT_H
#define BAE_SLURM_VERDICT_H

#include "slurm/client.h"

/* Fills in the `verdict` of a job that has ended in Slurm, or that Slurm no longer lists. */
void verdict_write(slurm_record *record, const slurm_sighting *seen);

#endif

/* A job's geometry when it is a mesh: {"mesh": ID} in the daemon, and {"file": PATH} in `bae solve`. */
#ifndef BAE_JOBS_GEOMETRY_H
#define BAE_JOBS_GEOMETRY_H

#include "formats/json_read.h"
#include "jobs/request.h"

/* Gives the problem its mesh, if the job's geometry is an object. */
bool job_geometry_read(const cJSON *job, mesh_source source, bae_problem *problem, fault *why);

#endif

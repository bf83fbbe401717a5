/* The jobs that a sweep stands for, checked and in the order in which they should run. */
#ifndef BAE_SWEEPS_MEMBERS_H
#define BAE_SWEEPS_MEMBERS_H

#include "store/sweeps.h"
#include "sweeps/spec.h"

/* `spec->count` members, to sweep_members_destroy(). NULL with `why`. `data_path` has the meshes, and may be NULL. */
sweep_member *sweep_members_create(sweep_spec *spec, const char *data_path, fault *why);
void sweep_members_destroy(sweep_member *members, size_t count);

/* Refuses to vary a parameter that no formula of any member names: every row would be the same. */
bool sweep_check_parameters(sweep_spec *spec, fault *why);

#endif

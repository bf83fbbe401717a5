/* Finding a part or a material by the name that the user gave it. */
#ifndef BAE_PROBLEM_NAMES_H
#define BAE_PROBLEM_NAMES_H

#include "bae/bae.h"

typedef struct {
    const bae_problem *problem;
    size_t count;
    const char *(*name_of)(const bae_problem *problem, size_t index);
    const char *noun; /* such as "material" */
} name_list;

/* Refuses a name that none has, or that several have. */
bae_status name_list_find(name_list names, const char *name, const char *field, size_t *index, bae_error *error);

#endif

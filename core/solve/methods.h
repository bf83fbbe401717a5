/* What each method and summation is made of, and which combinations make sense. */
#ifndef BAE_SOLVE_METHODS_H
#define BAE_SOLVE_METHODS_H

#include "boundary/system.h"
#include "green/summation.h"
#include "solve/problem.h"

void method_fill_defaults(settings *choice);
bae_status method_check(const settings *choice, bae_error *error);

/* Whether it is one of the paper's, which see only the signs at nodes and have unknowns outside the domain. */
bool method_is_papers(bae_method method);

bae_status method_build_system(const settings *choice, const conditions *given, pieces *parts, double s, task *call,
                               boundary_system *system);
/* Destroy the summation even on failure. */
bae_status method_create_summation(const settings *choice, const summation_setting *setting, cache *store, task *call,
                                   summation **sum);

#endif

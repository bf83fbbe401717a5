/* The choices that shape a solve, their defaults, and which combinations make sense. */
#ifndef BAE_PROBLEM_SETTINGS_H
#define BAE_PROBLEM_SETTINGS_H

#include "bae/bae.h"
#include "expr/expr.h"

/* The numbers that a plan depends on. */
typedef struct {
    double sigma;
    int n;
    int order; /* 0: the method's own */
    bool has_box;
    interval box[3];
    bae_method method;
    bae_summation summation;
    bool precondition, exterior;
    double end;
    int steps;                             /* 0 for a steady problem */
    size_t saved_times;                    /* before the last; a plan does not depend on them, but memory does */
    bool gives_derivatives;                /* whether a part is not Dirichlet's */
    bool has_materials;                    /* or k, a capacity, or a condition that involves k */
    size_t material_count, floating_parts; /* the first with any remainder */
} settings;

/* Each solve of a time step is a backward Euler step of this part of it. */
#define TIME_GAMMA 0.29289321881345248

/* What a time step adds to σ, for a capacity of 1. */
static inline double settings_step_rate(const settings *choice) {
    return choice->steps > 0 ? choice->steps / (TIME_GAMMA * choice->end) : 0;
}

static inline double settings_shift(const settings *choice) {
    return choice->sigma + settings_step_rate(choice);
}

void settings_fill_defaults(settings *choice);
/* In place of `auto`. */
settings settings_with_method(settings choice, bae_method method);
bae_status settings_check(const settings *choice, bae_error *error);
bool settings_equal(const settings *a, const settings *b);

/* Whether it is one of the paper's, which see only the signs at nodes and have unknowns outside the domain. */
bool method_is_papers(bae_method method);

#endif

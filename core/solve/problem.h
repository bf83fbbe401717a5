#ifndef BAE_SOLVE_PROBLEM_H
#define BAE_SOLVE_PROBLEM_H

#include "field/formula.h"
#include "geometry/shape.h"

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
    int steps;              /* 0 for a steady problem */
    size_t saved_times;     /* before the last; a plan does not depend on them, but memory does */
    bool gives_derivatives; /* whether a part is Neumann's or Robin's */
} settings;

typedef struct {
    char *name;
    bae_condition condition;
    formula terms[BAE_PART_TERM_COUNT];
} boundary_part;

struct bae_problem {
    parameter_list parameters;
    formula geometry, source, dirichlet, exact, far_field, initial;
    size_t *saved_steps; /* rising, and without the last */
    size_t saved_count, saved_capacity;
    enum { ESTIMATE_AUTO, ESTIMATE_ON, ESTIMATE_OFF } estimate;
    double accuracy; /* 0 for none */
    bool has_n;
    bool is_for_comparison; /* only u at the nodes is wanted */
    boundary_part *parts;
    size_t part_count, part_capacity;
    bae_probe *probes;
    size_t probe_count, probe_capacity;
    shape *solid;
    settings choice;
    double tolerance;
    size_t max_iterations; /* 0: the default */
};

/* With every default filled in. */
settings problem_settings(const bae_problem *problem);
/* The shape, or for an exterior problem its complement. Release it. */
bae_status problem_domain(const bae_problem *problem, shape **solid);
bool settings_equal(const settings *a, const settings *b);
size_t problem_max_iterations(const bae_problem *problem);

bae_status problem_compile(const bae_problem *problem, const char *field, unsigned variables, const char *text,
                           formula *slot, bae_error *error);

/* ---- timeline.c ---- */

/* Each solve of a time step is a backward Euler step of this part of it. */
#define TIME_GAMMA 0.29289321881345248

/* σ, and what a time step adds to it. */
static inline double settings_shift(const settings *choice) {
    return choice->sigma + (choice->steps > 0 ? choice->steps / (TIME_GAMMA * choice->end) : 0);
}

/* The variables that data may use. */
static inline unsigned problem_data_variables(const bae_problem *problem) {
    return EXPR_SPACE | (problem->choice.steps > 0 ? EXPR_TIME : 0);
}

bool problem_wants_estimate(const bae_problem *problem);
bae_status problem_check_timeline(const bae_problem *problem, bae_error *error);

/* ---- parts.c ---- */

/* These two count the remainder as a part, if there can be one. */
size_t problem_part_count(const bae_problem *problem);
const boundary_part *problem_part(const bae_problem *problem, size_t part);

typedef struct {
    char text[48];
} part_field;

part_field problem_part_field(size_t part, bae_part_term term);
/* NULL if the condition is well posed, or else why not. */
const char *problem_judge_robin(double alpha, double beta);
bae_status problem_check_parts(const bae_problem *problem, bae_error *error);
bool problem_has_derivative_condition(const bae_problem *problem);
void problem_release_parts(bae_problem *problem);

/* What a plan keeps of the parts, to know the problems that it serves. */
typedef struct {
    boundary_part *parts;
    size_t count;
} part_layout;

bae_status part_layout_create(const bae_problem *problem, part_layout *layout);
bool part_layout_matches(const part_layout *layout, const bae_problem *problem);
void part_layout_release(part_layout *layout);

#endif

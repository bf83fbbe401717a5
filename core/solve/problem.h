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
    bool gives_derivatives; /* whether a part is Neumann's or Robin's */
} settings;

typedef struct {
    char *name;
    bae_condition condition;
    formula terms[BAE_PART_TERM_COUNT];
} boundary_part;

struct bae_problem {
    parameter_list parameters;
    formula geometry, source, dirichlet, exact, far_field;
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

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
    bool precondition;
} settings;

struct bae_problem {
    parameter_list parameters;
    formula geometry, source, dirichlet, exact;
    shape *solid;
    settings choice;
    double tolerance;
    size_t max_iterations; /* 0: the default */
};

/* With every default filled in. */
settings problem_settings(const bae_problem *problem);
bool settings_equal(const settings *a, const settings *b);
size_t problem_max_iterations(const bae_problem *problem);

#endif

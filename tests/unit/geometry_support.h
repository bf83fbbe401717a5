/* Shapes from text, and checks that every domain must pass. */
#ifndef BAE_TESTS_GEOMETRY_SUPPORT_H
#define BAE_TESTS_GEOMETRY_SUPPORT_H

#include "check.h"
#include "geometry/shape.h"

#define TORUS "(sqrt(x^2+y^2) - 0.6)^2 + z^2 - 0.09"
#define GYROID_SHEET "max(x^2+y^2+z^2 - 1, abs(sin(6*x)*cos(6*y) + sin(6*y)*cos(6*z) + sin(6*z)*cos(6*x)) - 0.5)"
#define WALLED_BALL "max(sqrt(x^2+y^2+z^2) - 0.8, 0.01 - abs(x - 0.06))"

/* A shape, a call to use it in, and room for its domain. It points into itself, so it must not be copied. */
typedef struct {
    expr *phi;
    expr_evaluator *evaluator;
    shape *solid;
    bool exterior;
    task call;
    bae_error error;
    domain region;
} specimen;

__attribute__((format(printf, 2, 3))) void specimen_open(specimen *made, const char *format, ...);
/* As specimen_open, with a seeded union and difference of balls, slabs and ripples within [-1, 1]³. */
void specimen_open_random(specimen *made, uint64_t *seed);
void specimen_turn_inside_out(specimen *made);
void specimen_close(specimen *made);

/* φ, negated for the space around the shape. */
double specimen_value(const specimen *made, const double point[3]);
/* The detail of the call's warning with this code, or "". */
const char *specimen_warning(const specimen *made, const char *code);

/* The lattice of the box [-reach, reach]³ at resolution n. */
lattice cubic_window(double reach, int n);
/* Traces the shape into `region`. */
bae_status specimen_trace(specimen *made, lattice window);
/* The trace must succeed, and agree with φ at every node of the window and with itself. */
void specimen_trace_and_check(specimen *made, lattice window);

#endif

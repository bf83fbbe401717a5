/* Formulas taken apart and put together again, on one growing tape. A number stands for the step that has it. */
#ifndef BAE_CELLS_ALGEBRA_H
#define BAE_CELLS_ALGEBRA_H

#include "cells/atom.h"
#include "expr/builder.h"
#include "expr/range.h"

typedef struct {
    enclosure range; /* around the grid */
    bool is_affine;
    double form[4]; /* if so: its slopes along x, y and z, and its value at 0 */
    unsigned visit;
    int copy;
} step_facts;

/* After a failure, which stays in build.status, every call gives some harmless step. */
typedef struct {
    builder build;
    lattice grid;
    double time;
    LIST(step_facts) facts;
    LIST(int) reached;
    unsigned visit;
} algebra;

/* Release it even on failure. */
bae_status algebra_begin(algebra *work, const lattice *grid, double time);
void algebra_release(algebra *work);

/* One of a tape's outputs, with the time in place of t. */
int algebra_import(algebra *work, const expr *formula, int which);
step_facts algebra_facts(algebra *work, int step);

static inline tape_step algebra_step(const algebra *work, int step) {
    return work->build.steps[step];
}

/* a·x + y */
int algebra_add_scaled(algebra *work, double a, int x, int y);
/* a·x + b */
int algebra_linear(algebra *work, double a, int x, double b);

/* Whether the step is weights[0]·(its first operand) + weights[1]·(its second). */
bool algebra_is_linear(const algebra *work, const tape_step *step, double weights[2]);

enum { SUM_TERMS = 32 };

/* Σ weights·terms + rest, where `rest` is affine and no term is a sum or a multiple. */
typedef struct {
    int count, terms[SUM_TERMS], rest;
    double weights[SUM_TERMS];
} linear_sum;

/* False if it has too many terms. */
bool algebra_open_sum(algebra *work, int step, linear_sum *sum);

/* The last step that `step` depends on, itself included, whose operation is wanted; or -1. */
int algebra_find(algebra *work, int step, bool (*is_wanted)(tape_op op));
int algebra_replace(algebra *work, int step, int old, int fresh);

/* A tape of its own. NULL after a failure. */
expr *algebra_export(algebra *work, int step);
/* The atom that holds where the step is negative, with no spacing yet. */
atom algebra_atom(algebra *work, int step);

#endif

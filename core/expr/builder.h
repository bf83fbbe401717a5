/*
 * Builds a tape. Each call gives the index of a step: an existing one if it is the same, and a constant if its
 * operands are. After a failure every call gives BUILD_ZERO, and builder_finish reports it.
 */
#ifndef BAE_EXPR_BUILDER_H
#define BAE_EXPR_BUILDER_H

#include "expr/tape.h"

enum { BUILD_ZERO, BUILD_ONE };

typedef struct {
    tape_step *steps;
    size_t capacity;
    int length;
    int *slots; /* a hash table of step + 1, at most half full */
    size_t slot_count;
    bae_status status;
} builder;

/* Call builder_free even if it fails. */
bae_status builder_start(builder *build);
void builder_free(builder *build);
bae_status builder_finish(builder *build, const int *outputs, int output_count, const char *field, expr **built,
                          bae_error *error);

int build_constant(builder *build, double value);
int build_variable(builder *build, expr_variable variable);
int build_unary(builder *build, tape_op op, int a);
int build_binary(builder *build, tape_op op, int a, int b);
int build_select(builder *build, int condition, int yes, int no);
/* A step of another tape, whose operands have been renumbered. */
int build_step(builder *build, tape_step step);
/* Of a whole tape with one output. */
bae_status build_copy(builder *build, const tape *code, int *output);

bool builder_is_constant(const builder *build, int step, double *value);

#endif

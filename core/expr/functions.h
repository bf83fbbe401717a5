/* The names that the language defines. A function is one step, or expands into several. */
#ifndef BAE_EXPR_FUNCTIONS_H
#define BAE_EXPR_FUNCTIONS_H

#include "expr/builder.h"
#include "expr/lexer.h"

enum { FUNCTION_ARGUMENTS = 8 };

typedef struct {
    const char *name;
    int arity; /* at most FUNCTION_ARGUMENTS */
    tape_op op;
    int (*expand)(builder *build, const int *arguments); /* in place of `op` */
    bool folds; /* takes any number of arguments, two at a time: f(a, b, c) = f(f(a, b), c) */
} function;

/* Ends with a NULL name. */
extern const function expr_functions[];
extern const char *const expr_variable_names[EXPR_VARIABLES];

const function *function_find(word name);
int function_build(const function *called, builder *build, const int *arguments);

/* EXPR_VARIABLES if there is none. */
expr_variable variable_find(word name);
bool constant_find(const token *name, double *value);

#endif

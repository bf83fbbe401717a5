/* Solids and their combinations. Each is a step that is negative inside and grows like the distance to the surface. */
#ifndef BAE_EXPR_SOLIDS_H
#define BAE_EXPR_SOLIDS_H

#include "expr/functions.h"

typedef struct {
    function call;
    int shapes;        /* how many of the first arguments are shapes */
    const char *usage; /* its arguments, for messages */
    /* What is wrong with those arguments that are constant, or NULL. */
    const char *(*check)(builder *build, const int *arguments);
} solid_function;

/* Ends with a NULL name. These names mean a solid only before "(", so they stay free for parameters. */
extern const solid_function expr_solids[];

const solid_function *solid_find(word name);

#endif

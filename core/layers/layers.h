#ifndef BAE_LAYERS_LAYERS_H
#define BAE_LAYERS_LAYERS_H

#include "closure/closure.h"

/* The paper's formulations. The setting's method says which. */
extern const closure_kind LAYERS_CLOSURE;

#endif

#ifndef BAE_CUT_EDGE_CUT_EDGE_H
#define BAE_CUT_EDGE_CUT_EDGE_H

#include "closure/closure.h"

extern const closure_kind CUT_EDGE_CLOSURE;

#endif

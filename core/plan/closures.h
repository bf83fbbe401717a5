#ifndef BAE_PLAN_CLOSURES_H
#define BAE_PLAN_CLOSURES_H

#include "closure/closure.h"

const closure_kind *closure_for(bae_method method);

#endif

/* The warnings that more than one closure gives. */
#ifndef BAE_CLOSURE_WARNINGS_H
#define BAE_CLOSURE_WARNINGS_H

#include "base/task.h"

/* Of a piece of the domain with the radius 1. Below it, errors of 0.1% in the data's totals outgrow u's variation. */
#define LEAST_FIRM_EIGENVALUE 1e-3

void warn_of_loose_mean(double lowest_eigenvalue, task *call);
void warn_of_layer(double thickness, double h, task *call);

#endif

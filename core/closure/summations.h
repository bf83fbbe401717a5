/* The ways to apply G, for any closure. */
#ifndef BAE_CLOSURE_SUMMATIONS_H
#define BAE_CLOSURE_SUMMATIONS_H

#include "green/summation.h"

/* Destroy the summation even on failure. */
bae_status summation_create(bae_summation kind, const summation_setting *setting, cache *store, task *call,
                            summation **sum);

/* Its peak on a grid of that size. */
double summation_bytes(const double size[3], bae_summation kind, int threads);

#endif

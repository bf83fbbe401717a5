/* Domains made straight from a list of inside nodes, for tests of what lies below the geometry. */
#ifndef BAE_TESTS_BLOB_H
#define BAE_TESTS_BLOB_H

#include "check.h"
#include "lattice/domain.h"

/* Each node `margin` or more layers from the rim is inside with this chance. Crossings fall at random. */
domain blob_create(uint64_t *seed, const int size[3], int margin, double chance);

#endif

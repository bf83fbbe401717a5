/* Entries of the boundary system between unknowns that are close together, read from the warm table. */
#ifndef BAE_BOUNDARY_NEAR_FIELD_H
#define BAE_BOUNDARY_NEAR_FIELD_H

#include "boundary/block_inverse.h"
#include "boundary/system.h"
#include "green/table.h"

/* A column of E has at most a node and its six neighbours. */
enum { NEAR_FIELD_MOST_SOURCES = 7 };

typedef struct {
    uint16_t *slots; /* over the cube: 0, or one more than the target's place in the two arrays below */
    int32_t *places;
    uint16_t *entries; /* the slot of each entry of a block's rows */
    float (*potentials)[BLOCK_SIZE];
} near_field_scratch;

typedef struct {
    const boundary_system *system;
    double gain;          /* every entry is multiplied by this, to be near 1 at any s */
    int32_t side, centre; /* of the cube */
    float *green;         /* G on a cube around the origin, so that an entry is one subtraction away */
    int32_t *places;      /* of the system's targets */
    near_field_scratch *scratch;
    int threads;
} near_field;

/* The difference of two places is their offset in the cube. */
static inline int32_t near_field_place(const near_field *near, grid_node node) {
    return (node.at[2] * near->side + node.at[1]) * near->side + node.at[0];
}

/* The extent of table that the system's blocks need. */
int near_field_extent(const boundary_system *system);

/* False when memory runs out; release it either way. */
bool near_field_begin(near_field *near, const boundary_system *system, const lgf_table *table, int extent, int threads);
void near_field_release(near_field *near);

#endif

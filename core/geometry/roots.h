/* Many sign changes of φ along one axis, closed in on together. Only the sign is trusted; values just speed it up. */
#ifndef BAE_GEOMETRY_ROOTS_H
#define BAE_GEOMETRY_ROOTS_H

#include <stdint.h>

#include "base/kernel.h"
#include "geometry/level_set.h"

/* The edges of a block along one axis. */
enum { ROOTS_CAPACITY = 512 };

typedef struct {
    double at; /* the coordinate along the axis */
    double value;
} sample;

typedef struct {
    int axis, count;
    double tolerance; /* on a coordinate */
    double position[3][ROOTS_CAPACITY], trial[ROOTS_CAPACITY];
    /* Point 0 is the newest, 1 has the other sign, and 2 lies beyond 0. */
    double at[3][ROOTS_CAPACITY], value[3][ROOTS_CAPACITY];
    int origin[ROOTS_CAPACITY];
    /* The results, in the order of adding. `undefined` means that the domain ends in NaN there. */
    double root[ROOTS_CAPACITY];
    bool undefined[ROOTS_CAPACITY];
} roots;

/* Empties it. `reach` is the size of the coordinates, which sets their rounding error. */
void roots_begin(roots *batch, int axis, double reach);

/* A bracket on the line through `point`: one of `near` and `far` is inside. `beyond` is past `near`, or is `near`. */
static inline void roots_add(roots *batch, const double point[3], sample near, sample far, sample beyond) {
    int lane = batch->count++;
    const sample points[3] = {near, far, beyond};
    for (int at = 0; at < 3; at++) {
        batch->position[at][lane] = point[at];
        batch->at[at][lane] = points[at].at;
        batch->value[at][lane] = points[at].value;
    }
    batch->origin[lane] = lane;
}

void roots_solve(roots *batch, const level_set *phi);

typedef struct {
    /* Writes the next point to try in each bracket, and counts the brackets that have closed. */
    int (*propose)(roots *batch, int count, bool bisect);
    /* Takes in the trial values. */
    void (*update)(roots *batch, int count);
    /* Sets a mark to `inside` where its value is negative, and to 0 elsewhere. */
    void (*mark)(const double *values, int count, uint8_t inside, uint8_t *marks);
} roots_table;

KERNEL_DECLARE(roots_table, roots_kernels);

#endif

/* Boxes that are added and taken away in turn, then turned and moved: as a formula, as an STL, and measured exactly. */
#ifndef BAE_TESTS_ASSEMBLY_H
#define BAE_TESTS_ASSEMBLY_H

#include "check.h"

enum { MOST_BLOCKS = 5, ASSEMBLY_TEXT = 2048 };

typedef struct {
    double low[3], high[3];
    bool is_hole;
    bool is_round; /* the cylinder along z that fits the box's width in x. Only the formula knows it from a box */
} block;

typedef struct {
    block blocks[MOST_BLOCKS];
    int count;
    double axis[3], angle, offset[3];
} assembly;

typedef enum { STL_BINARY, STL_ASCII } stl_form;

/* Oblique, with two fins 0.01 thick. */
extern const assembly FINNED_PLATE;

/*
 * One that is not empty and lies within ±1. Some of its faces coincide, some lie on the planes of a grid with this
 * step, and some of its layers and slits are as thin as a thousandth of it.
 */
assembly assembly_random(uint64_t *seed, double step, bool with_cylinders);

/* From the blocks' coordinates to those of the problem. */
void assembly_place(const assembly *solid, const double local[3], double point[3]);
void assembly_formula(const assembly *solid, char text[ASSEMBLY_TEXT]);
bae_mesh *assembly_mesh(const assembly *solid, stl_form form);

typedef struct {
    double volume, area;
} measures;

measures assembly_measures(const assembly *solid);

#endif

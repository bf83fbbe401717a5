/* Shapes and data that a coarse grid misses, for the tests of cut-cell. */
#ifndef BAE_TESTS_THIN_PARTS_H
#define BAE_TESTS_THIN_PARTS_H

#define CELLS .method = BAE_METHOD_CUT_CELL
#define AUTO .method = BAE_METHOD_AUTO
#define LINEAR "1 + x - 2*y + 3*z"
#define THIN_PLATE "box(-0.7,-0.6,0.03, 0.7,0.6,0.04)"
#define CLOSE_PLATES "union(box(-0.7,-0.7,0.05, 0.7,0.7,0.3), box(-0.7,-0.7,-0.3, 0.7,0.7,0.03))"
#define SMALL_SOURCE "sphere(0.3,0.2,0.1, 0.02) ? 3/(4*pi*0.02^3) : 0"
#define FINNED_BLOCK "max(abs(x), abs(y), abs(z), min(z, abs(x) - 0.2) + 1) - 1"

#endif

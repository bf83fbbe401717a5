/* Every limit of the library, with its reason. */
#ifndef BAE_BASE_LIMITS_H
#define BAE_BASE_LIMITS_H

enum {
    /* A cube at this N takes terabytes, but a thin rod still fits in memory. Node indices then fit in 16 bits. */
    LIMIT_RESOLUTION = 16383,
    /* More threads than this gain nothing on one memory bus. */
    LIMIT_THREADS = 64,
    /* Plain GMRES needs a few thousand steps at most; more only hides a stall. */
    LIMIT_ITERATIONS = 100000,
    /* Entries are found by walking a list. */
    LIMIT_CACHE_ENTRIES = 4096,

    /* Room for a formula that a script wrote, such as a union of thousands of spheres. */
    LIMIT_EXPRESSION_BYTES = 262144,
    /* The parser recurses, and must fit in a small thread stack. */
    LIMIT_EXPRESSION_DEPTH = 200,
    /* Second derivatives grow a tape some twenty times. */
    LIMIT_TAPE_LENGTH = 1000000,
    /* Names are looked up one by one. */
    LIMIT_PARAMETERS = 1000,
};

/* Nodes of the grid around the shape, each line rounded up to 64: their keys have 32 bits. About N = 1600 for a cube.
 */
#define LIMIT_GRID_NODES 4.2e9
/* Squares of the grid step, and σh² times any value, must stay far inside the range of a double. */
#define LIMIT_SCALE 1e100

#endif

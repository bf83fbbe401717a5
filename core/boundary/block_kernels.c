#include "boundary/block_kernels.h"

#include <math.h>
#include <string.h>

enum { MOST_CANDIDATES = BLOCK_SPAN * BLOCK_SPAN * BLOCK_SPAN, RINGS = 256 };

static int choose(const node_set *unknowns, grid_node cell, int side, uint32_t members[BLOCK_SIZE]) {
    int low[3], high[3], corner[3];
    for (int axis = 0; axis < 3; axis++) {
        corner[axis] = cell.at[axis] * side;
        int from = corner[axis] - BLOCK_REACH, to = corner[axis] + side + BLOCK_REACH;
        low[axis] = from > 0 ? from : 0;
        high[axis] = to < unknowns->size[axis] ? to : unknowns->size[axis];
    }
    uint32_t others[MOST_CANDIDATES];
    int own = 0, found = 0;
    float centre[3] = {0};
    for (int k = low[2]; k < high[2]; k++) {
        for (int j = low[1]; j < high[1]; j++) {
            uint32_t key = node_set_key(unknowns, low[0], j, k);
            uint32_t end = node_set_rank(unknowns, key + (uint32_t)(high[0] - low[0]));
            bool through_cell =
                (unsigned)(j - corner[1]) < (unsigned)side && (unsigned)(k - corner[2]) < (unsigned)side;
            for (uint32_t at = node_set_rank(unknowns, key); at < end; at++) {
                if (through_cell && (unsigned)(unknowns->nodes[at].at[0] - corner[0]) < (unsigned)side) {
                    members[own++] = at;
                    centre[0] += unknowns->nodes[at].at[0];
                    centre[1] += (float)j;
                    centre[2] += (float)k;
                } else {
                    others[found++] = at;
                }
            }
        }
    }

    /* Count them into rings of squared distance from the own unknowns' centre, and take the inner rings. */
    uint8_t ring[MOST_CANDIDATES];
    uint16_t in_ring[RINGS] = {0};
    for (int axis = 0; axis < 3; axis++) {
        centre[axis] /= (float)own;
    }
    for (int c = 0; c < found; c++) {
        const int16_t *at = unknowns->nodes[others[c]].at;
        float x = at[0] - centre[0], y = at[1] - centre[1], z = at[2] - centre[2];
        ring[c] = (uint8_t)(3 * (x * x + y * y + z * z));
        in_ring[ring[c]]++;
    }
    int last = 0, room = BLOCK_SIZE - own, count = own;
    while (last < RINGS - 1 && in_ring[last] < room) {
        room -= in_ring[last++];
    }
    for (int c = 0; c < found && count < BLOCK_SIZE; c++) {
        members[count] = others[c];
        bool on_edge = ring[c] == last && room > 0;
        room -= on_edge;
        count += ring[c] < last || on_edge;
    }
    for (int a = count; a < BLOCK_SIZE; a++) {
        members[a] = members[0];
    }
    return count;
}

/*
 * Gauss–Jordan in place, last unknown first, so that a neighbour's row is dropped once it has been the pivot.
 * There is no pivoting: a pivot that has all but vanished is raised, which leaves a rougher but bounded inverse.
 */
static void invert(block_matrix matrix, int count, int own) {
    float least[BLOCK_SIZE];
    for (int a = 0; a < count; a++) {
        least[a] = 1e-3F * fabsf(matrix[a][a]) + 1e-6F;
    }
    for (int p = count - 1; p >= 0; p--) {
        float pivot = matrix[p][p], row[BLOCK_SIZE];
        float reciprocal = 1 / (fabsf(pivot) > least[p] ? pivot : 30 * least[p]);
        /* With 1 + 1/pivot in its place, one update also turns column p into a column of the inverse. */
#pragma omp simd
        for (int b = 0; b < BLOCK_SIZE; b++) {
            row[b] = b == p ? 1 + reciprocal : matrix[p][b] * reciprocal;
        }
        for (int a = (p > own ? p : own) - 1; a >= 0; a--) {
            float factor = matrix[a][p];
#pragma omp simd
            for (int b = 0; b < BLOCK_SIZE; b++) {
                matrix[a][b] -= factor * row[b];
            }
        }
        if (p < own) {
            row[p] = reciprocal;
            memcpy(matrix[p], row, sizeof row);
        }
    }
}

static void apply(const block_inverse *inverse, size_t first, size_t end, double factor, const double *x, double *y) {
    for (size_t block = first; block < end; block++) {
        const uint32_t *members = inverse->members[block];
        double near[BLOCK_SIZE];
        for (int b = 0; b < BLOCK_SIZE; b++) {
            near[b] = x[members[b]];
        }
        for (uint32_t row = inverse->first_row[block]; row < inverse->first_row[block + 1]; row++) {
            const float *weights = inverse->rows[row];
            double lanes[8] = {0};
            for (int b = 0; b < BLOCK_SIZE; b += 8) {
#pragma omp simd
                for (int lane = 0; lane < 8; lane++) {
                    lanes[lane] += weights[b + lane] * near[b + lane];
                }
            }
            y[*members++] = factor * (((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) +
                                      ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7])));
        }
    }
}

/* The sources of a block's columns, as layers: layer l holds the l-th source of each column, or a zero weight. */
typedef struct {
    int count;
    int32_t place[NEAR_FIELD_MOST_SOURCES][BLOCK_SIZE];
    float weight[NEAR_FIELD_MOST_SOURCES][BLOCK_SIZE];
} source_layers;

static void gather_sources(const near_field *near, const uint32_t members[BLOCK_SIZE], int count, int32_t origin,
                           source_layers *layers) {
    const boundary_system *system = near->system;
    if (!boundary_system_spreads(system)) {
        layers->count = 1;
        for (int b = 0; b < BLOCK_SIZE; b++) {
            layers->place[0][b] = near_field_place(near, system->unknowns.nodes[members[b]]) - origin;
            layers->weight[0][b] = b < count ? 1.0F : 0.0F;
        }
        return;
    }
    memset(layers, 0, sizeof *layers);
    for (int b = 0; b < count; b++) {
        sparse_row column = sparse_get(&system->spread, members[b]);
        layers->count = (int)column.count > layers->count ? (int)column.count : layers->count;
        for (size_t l = 0; l < column.count; l++) {
            layers->place[l][b] = near_field_place(near, system->spread_to.nodes[column.columns[l]]) - origin;
            layers->weight[l][b] = (float)column.values[l];
        }
    }
}

/* A block of D + R G E. Its rows share most of their targets, so each target's potentials are looked up once. */
static void fill_near_field(void *shared, int thread, const uint32_t members[BLOCK_SIZE], int count,
                            block_matrix matrix) {
    const near_field *near = shared;
    const boundary_system *system = near->system;
    near_field_scratch *scratch = &near->scratch[thread];
    int32_t origin = near_field_place(near, system->unknowns.nodes[members[0]]);
    source_layers layers;
    gather_sources(near, members, count, origin, &layers);

    uint16_t *slot_of = scratch->slots + near->centre, used = 0;
    for (int a = 0; a < count; a++) {
        sparse_row row = sparse_get(&system->rows, members[a]);
        float sum[BLOCK_SIZE] = {0};
        for (size_t at = 0; at < row.count; at++) {
            int32_t place = near_field_place(near, system->targets.nodes[row.columns[at]]) - origin;
            if (slot_of[place] == 0) {
                float *restrict potential = scratch->potentials[used];
                const float *restrict green = near->green + near->centre + place;
                for (int b = 0; b < BLOCK_SIZE; b++) {
                    potential[b] = layers.weight[0][b] * green[-layers.place[0][b]];
                }
                for (int l = 1; l < layers.count; l++) {
                    for (int b = 0; b < BLOCK_SIZE; b++) {
                        potential[b] += layers.weight[l][b] * green[-layers.place[l][b]];
                    }
                }
                scratch->places[used] = place;
                slot_of[place] = ++used;
            }
            const float *potential = scratch->potentials[slot_of[place] - 1], weight = (float)row.values[at];
#pragma omp simd
            for (int b = 0; b < BLOCK_SIZE; b++) {
                sum[b] += weight * potential[b];
            }
        }
        memcpy(matrix[a], sum, sizeof sum);
        matrix[a][a] += system->diagonal ? (float)(near->gain * system->diagonal[members[a]]) : 0.0F;
    }
    for (uint16_t slot = 0; slot < used; slot++) {
        slot_of[scratch->places[slot]] = 0;
    }
}

const block_table KERNEL_NAME(block_kernels) = {choose, invert, apply, fill_near_field};

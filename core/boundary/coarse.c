#include "boundary/coarse.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "boundary/block_kernels.h"
#include "linalg/dense.h"

/* Nodes a side of the first level's cells, cells a side of each later level's, and the most groups to factor. */
enum { FIRST_SIDE = 6, LATER_SIDE = 4, MOST_DENSE = 250 };
/* Groups may fill space, as on a sheet that folds, and a block must still reach well past its cell. */
enum { GROUP_CELL = 2 };
/* α, and the share of two groups' variances that softens their distance. Both are fitted to iteration counts. */
#define SELF_TERM 0.75
#define SOFTENING 0.45

/* A node or a group of nodes, in lattice steps. */
typedef struct {
    double centre[3], variance, nodes;
} cloud;

struct coarse_level {
    size_t fine_count;
    uint32_t *group; /* of each fine unknown */
    float *response; /* Z */
    float *weight;
    node_set groups;
    double *mean_factor; /* a group's mean is Σ weight·x times this */
    cloud *clouds;
    double *charge; /* c */
    const int *period;
    float decay; /* √s */
    dense factors;
    block_inverse blocks;
    coarse_level *next;
};

static void put_group(const coarse_level *level, size_t group, int lane, coarse_groups *lanes) {
    const cloud *own = &level->clouds[group];
    for (int axis = 0; axis < 3; axis++) {
        lanes->centre[axis][lane] = (float)own->centre[axis];
    }
    /* The constant makes the kernel of a lone node with itself about G(0). */
    lanes->softening[lane] = (float)(0.05 + SOFTENING * own->variance);
    lanes->charge[lane] = (float)level->charge[group];
}

static void fill_block(void *shared, int thread, const uint32_t members[BLOCK_SIZE], int count, block_matrix matrix) {
    (void)thread;
    const coarse_level *level = shared;
    coarse_groups lanes = {0};
    for (int b = 0; b < BLOCK_SIZE; b++) {
        put_group(level, members[b], b, &lanes);
        lanes.charge[b] = b < count ? lanes.charge[b] : 0;
    }
    KERNEL_PICK(block_kernels)->couple_groups(&lanes, count, &lanes, level->period, level->decay, matrix);
    for (int a = 0; a < count; a++) {
        matrix[a][a] += (float)SELF_TERM;
    }
}

/* `clouds` is NULL on the first level, whose members are single nodes. */
static void merge_groups(coarse_level *level, const coarse_input *input, const cloud *clouds, int side) {
    for (size_t i = 0; i < level->fine_count; i++) {
        grid_node node = input->unknowns->nodes[i];
        uint32_t g = node_set_rank(&level->groups, node_set_cell_key(&level->groups, node, side));
        double response = input->response ? input->response[i] : 1;
        level->group[i] = g;
        level->response[i] = (float)response;
        level->weight[i] = (float)input->charge[i];
        level->mean_factor[g] += level->weight[i] * response;
        level->charge[g] += input->charge[i] * response;
        cloud part = clouds ? clouds[i] : (cloud){{node.at[0], node.at[1], node.at[2]}, 0, 1};
        cloud *whole = &level->clouds[g];
        whole->nodes += part.nodes;
        whole->variance += part.nodes * part.variance;
        for (int axis = 0; axis < 3; axis++) {
            whole->centre[axis] += part.nodes * part.centre[axis];
            whole->variance += part.nodes * part.centre[axis] * part.centre[axis];
        }
    }
    for (size_t g = 0; g < level->groups.count; g++) {
        cloud *whole = &level->clouds[g];
        whole->variance /= whole->nodes;
        for (int axis = 0; axis < 3; axis++) {
            whole->centre[axis] /= whole->nodes;
            whole->variance -= whole->centre[axis] * whole->centre[axis];
        }
        level->mean_factor[g] = level->mean_factor[g] > 0 ? 1 / level->mean_factor[g] : 0;
    }
}

static void fill_tile(coarse_level *level, size_t top, size_t left) {
    const size_t n = level->groups.count;
    coarse_groups rows, columns;
    block_matrix tile;
    for (size_t lane = 0; lane < BLOCK_SIZE; lane++) {
        put_group(level, (top + lane) % n, (int)lane, &rows);
        put_group(level, (left + lane) % n, (int)lane, &columns);
    }
    KERNEL_PICK(block_kernels)->couple_groups(&rows, BLOCK_SIZE, &columns, level->period, level->decay, tile);
    for (size_t b = left; b < n && b < left + BLOCK_SIZE; b++) {
        for (size_t a = top; a < n && a < top + BLOCK_SIZE; a++) {
            level->factors.entries[b * n + a] = tile[a - top][b - left] + (a == b ? SELF_TERM : 0);
        }
    }
}

static bae_status factor_model(coarse_level *level) {
    size_t n = level->groups.count;
    if (!dense_begin(&level->factors, (int)n)) {
        return BAE_OUT_OF_MEMORY;
    }
    for (size_t top = 0; top < n; top += BLOCK_SIZE) {
        for (size_t left = 0; left < n; left += BLOCK_SIZE) {
            fill_tile(level, top, left);
        }
    }
    if (!dense_factor(&level->factors)) {
        dense_release(&level->factors);
    }
    return BAE_OK;
}

static bae_status create_level(const coarse_input *input, const cloud *clouds, int side, int span, task *call,
                               coarse_level **made);

static bae_status approximate_model(coarse_level *level, const summation *sum, int span, task *call) {
    TRY(block_inverse_build(&level->groups, GROUP_CELL, fill_block, level, call, &level->blocks));
    double *charge = ALLOCATE(double, level->groups.count);
    if (!charge) {
        return BAE_OUT_OF_MEMORY;
    }
    block_inverse_apply_transposed(&level->blocks, level->groups.count, level->charge, charge);
    coarse_input input = {&level->groups, NULL, charge, sum};
    bae_status status = create_level(&input, level->clouds, LATER_SIDE, span * LATER_SIDE, call, &level->next);
    memory_free(charge);
    return status;
}

/* A cell is `side` of the input's nodes a side, and `span` lattice steps. */
static bae_status create_level(const coarse_input *input, const cloud *clouds, int side, int span, task *call,
                               coarse_level **made) {
    *made = NULL;
    /* Screening has already cut off what such cells could correct. */
    if (input->sum->setting.s * span * span > 4) {
        return BAE_OK;
    }
    coarse_level *level = *made = ZEROED(coarse_level, 1);
    if (!level || !node_set_coarsen(input->unknowns, side, &level->groups)) {
        return BAE_OUT_OF_MEMORY;
    }
    size_t n = level->groups.count;
    level->fine_count = input->unknowns->count;
    level->decay = (float)sqrt(input->sum->setting.s);
    level->period = input->sum->period;
    level->group = ALLOCATE(uint32_t, level->fine_count);
    level->weight = ALLOCATE(float, level->fine_count);
    level->response = ALLOCATE(float, level->fine_count);
    level->mean_factor = ZEROED(double, n);
    level->charge = ZEROED(double, n);
    level->clouds = ZEROED(cloud, n);
    if (!level->group || !level->response || !level->weight || !level->mean_factor || !level->charge ||
        !level->clouds) {
        return BAE_OUT_OF_MEMORY;
    }
    merge_groups(level, input, clouds, side);
    return n <= MOST_DENSE ? factor_model(level) : approximate_model(level, input->sum, span, call);
}

bae_status coarse_create(const coarse_input *input, task *call, coarse_level **level) {
    return create_level(input, NULL, FIRST_SIDE, FIRST_SIDE, call, level);
}

void coarse_destroy(coarse_level *level) {
    while (level) {
        coarse_level *next = level->next;
        memory_free(level->group);
        memory_free(level->response);
        memory_free(level->weight);
        memory_free(level->mean_factor);
        memory_free(level->charge);
        memory_free(level->clouds);
        node_set_release(&level->groups);
        dense_release(&level->factors);
        block_inverse_release(&level->blocks);
        memory_free(level);
        level = next;
    }
}

size_t coarse_scratch_count(const coarse_level *level) {
    size_t count = 0;
    for (; level; level = level->next) {
        count += 3 * level->groups.count;
    }
    return count;
}

bae_status coarse_apply(const coarse_level *level, task *call, const double *x, double *y, double *scratch) {
    size_t n = level->groups.count;
    double *means = scratch, *solved = means + n, *corrected = solved + n;
    memset(means, 0, n * sizeof *means);
    for (size_t i = 0; i < level->fine_count; i++) {
        means[level->group[i]] += level->weight[i] * x[i];
    }
    for (size_t g = 0; g < n; g++) {
        solved[g] = means[g] *= level->mean_factor[g];
    }
    if (level->factors.entries) {
        dense_solve(&level->factors, solved);
    } else if (level->blocks.rows) {
        if (level->next) {
            TRY(coarse_apply(level->next, call, means, corrected, corrected + n));
        }
        TRY(block_inverse_apply(&level->blocks, call, 1, level->next ? corrected : means, solved));
    }
    for (size_t g = 0; g < n; g++) {
        solved[g] -= means[g];
    }
    for (size_t i = 0; i < level->fine_count; i++) {
        y[i] = x[i] + level->response[i] * solved[level->group[i]];
    }
    return BAE_OK;
}

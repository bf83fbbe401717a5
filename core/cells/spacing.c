/*
 * The spacing of a curved atom's lattice. Cubes are halved towards its surface, guided by intervals, so a surface of
 * any size is found. On a sample of them, second differences tell how far the flat faces would tilt. A tilt θ
 * overstates the area by θ²/2.
 */
#include <string.h>

#include "base/error.h"
#include "base/limits.h"
#include "cells/atom.h"

/* Cubes that are followed from one halving to the next. */
enum { SAMPLE = 48 };

/* The mean of θ², with the bend along the normal counted too. A sphere then has 0.053% too much area, at most. */
#define MOST_TILT 1.6e-3
/* Ten times the tolerance: no finer lattice could be cut. */
#define LEAST_SPACING 0x1p-26
/* A function of one coordinate has flat level sets, and any spacing gives one face. This one makes it exact. */
#define FLAT_SPACING 0x1p-20

typedef struct {
    double spacing, weight; /* each cube stands for `weight` of them */
    int count;
    triple cubes[CORNERS * SAMPLE];
} cube_sample;

static bool may_hold_surface(atom_reader *reader, const atom *curve, const double first[3], double spacing) {
    const int *size = reader->pool->grid.size;
    interval box[3] = {{0}};
    for (int axis = 0; axis < curve->rank; axis++) {
        box[axis] = (interval){first[axis] * spacing, (first[axis] + 1) * spacing};
        double least = 0, most = 0;
        for (int along = 0; along < 3; along++) {
            *(curve->frame[axis][along] < 0 ? &least : &most) += curve->frame[axis][along] * (size[along] - 1);
        }
        if (box[axis].high <= least || box[axis].low >= most) {
            return false;
        }
    }
    const interval value = atom_range(reader, curve, box).value;
    return value.low < 0 && value.high >= 0;
}

static void halve(atom_reader *reader, const atom *curve, cube_sample *sample) {
    triple parents[SAMPLE];
    const int count = sample->count;
    memcpy(parents, sample->cubes, (size_t)count * sizeof(triple));
    sample->spacing /= 2;
    sample->count = 0;
    for (int at = 0; at < count << curve->rank; at++) {
        double *child = sample->cubes[sample->count];
        for (int axis = 0; axis < 3; axis++) {
            child[axis] = axis < curve->rank ? 2 * parents[at >> curve->rank][axis] + (at >> axis & 1) : 0;
        }
        sample->count += may_hold_surface(reader, curve, child, sample->spacing);
    }
    if (sample->count > SAMPLE) {
        const double stride = (double)sample->count / SAMPLE;
        for (int at = 0; at < SAMPLE; at++) {
            /* Golden offsets, so that the stride does not keep to one child of each parent. */
            const int taken = (int)((at + fmod(0.6180339887498949 * at, 1)) * stride);
            memmove(sample->cubes[at], sample->cubes[taken], sizeof(triple));
        }
        sample->weight *= stride;
        sample->count = SAMPLE;
    }
}

/* False unless the surface crosses the cube. The gradient's error has the mean square Σ δₐₐ²/12 + Σ δₐᵦ²/3. */
static bool measure_cube(const double around[64], double *tilt, double *twist, double *bias) {
    static const int strides[3] = {1, 4, 16};
    double slopes[3] = {0}, bends[3] = {0}, twists[3] = {0}, largest_bias = 0;
    int negative = 0;
    for (int c = 0; c < CORNERS; c++) {
        const double *value = &around[atom_around_index(c)];
        negative += *value < 0;
        largest_bias = fmax(largest_bias, fabs(atom_bias(value)));
        for (int axis = 0; axis < 3; axis++) {
            const double signed_value = c >> axis & 1 ? *value : -*value;
            slopes[axis] += signed_value / 4;
            twists[axis] += (c >> (axis + 1) % 3 & 1 ? signed_value : -signed_value) / 2;
            bends[axis] += fabs(value[strides[axis]] + value[-strides[axis]] - 2 * *value) / CORNERS;
        }
    }
    const double size = hypot(hypot(slopes[0], slopes[1]), slopes[2]);
    *twist = pow(hypot(hypot(twists[0], twists[1]), twists[2]) / size, 2) / 3;
    *tilt = fmin(pow(hypot(hypot(bends[0], bends[1]), bends[2]) / size, 2) / 12 + *twist, 1);
    *bias = largest_bias;
    return negative > 0 && negative < CORNERS && isfinite(bends[0] + bends[1] + bends[2]);
}

static void find_witness(atom_reader *reader, const atom *curve, const double first[3], double witness[3]) {
    const int *size = reader->pool->grid.size;
    const double middle[3] = {size[0] / 2.0, size[1] / 2.0, size[2] / 2.0};
    witness[0] = witness[1] = witness[2] = 0;
    for (int axis = 0; axis < 3; axis++) {
        const double along =
            axis < curve->rank ? (first[axis] + 0.5) * curve->spacing : triple_dot(curve->frame[axis], middle);
        triple_add(witness, along, curve->frame[axis]);
    }
    plane tangent;
    if (atom_tangent(reader, curve, witness, &tangent)) {
        triple_add(witness, -plane_height(&tangent, witness), tangent.normal);
    }
}

/* Gives the atom the sample's spacing, if the surface crosses any of its cubes. */
static bool try_spacing(atom_reader *reader, atom *curve, const cube_sample *sample) {
    double tilts = 0, twists = 0, most_bias = 0;
    int crossed[SAMPLE], count = 0;
    for (int at = 0; at < sample->count; at++) {
        double around[64], tilt = 0, twist = 0, bias = 0;
        atom_values_around(reader, curve, sample->cubes[at], sample->spacing, around);
        if (measure_cube(around, &tilt, &twist, &bias)) {
            crossed[count++] = at;
            tilts += tilt, twists += twist;
            most_bias = fmax(most_bias, bias);
        }
    }
    if (count == 0) {
        return false;
    }
    /* A twisted cube has a face in most of its simplices. A prism's faces are cut by each layer of cells. */
    curve->faces_per_cube = twists > 1e-12 ? 2 * curve->rank - 1 : 1;
    const double per_cube = curve->faces_per_cube * (curve->rank < 3 ? lattice_longest_side(&reader->pool->grid) : 1);
    curve->spacing = sample->spacing;
    curve->most_bias = 1.5 * most_bias;
    curve->tilt = tilts / count;
    curve->faces = count * sample->weight * per_cube;
    for (int at = 0; at < ATOM_WITNESSES; at++) {
        find_witness(reader, curve, sample->cubes[crossed[at * count / ATOM_WITNESSES]], curve->witnesses[at]);
    }
    return true;
}

static void choose_spacing(atom_reader *reader, atom *curve) {
    curve->spacing = curve->rank == 1 ? FLAT_SPACING : 1;
    if (curve->rank == 1) {
        return;
    }
    cube_sample sample = {ldexp(4, ilogb(lattice_longest_side(&reader->pool->grid))), 1, 1 << curve->rank, {{0}}};
    for (int at = 0; at < sample.count; at++) {
        for (int axis = 0; axis < curve->rank; axis++) {
            sample.cubes[at][axis] = -(at >> axis & 1);
        }
    }
    while (sample.count > 0 && sample.spacing > LEAST_SPACING) {
        halve(reader, curve, &sample);
        if (sample.spacing <= 1 && try_spacing(reader, curve, &sample) &&
            (curve->tilt <= MOST_TILT || ldexp(curve->faces, curve->rank - 1) > LIMIT_CURVED_FACES)) {
            return;
        }
    }
}

static void scale_spacing(atom *curve, double factor) {
    curve->spacing *= factor;
    curve->most_bias *= factor * factor;
    curve->tilt *= factor * factor;
    curve->faces /= pow(factor, curve->rank - 1);
}

static bool was_found(const atom *curve) {
    return curve->kind == ATOM_CURVED && curve->faces > 0;
}

/* Many small solids share the limit. Past this tilt a solid would lose its shape. */
static void keep_to_limit(atom_pool *pool) {
    const double most_tilt = 0.03;
    for (bool has_changed = true; has_changed;) {
        double faces = 0;
        for (size_t at = 0; at < pool->atoms.count; at++) {
            faces += pool->atoms.items[at].spacing < 1 ? pool->atoms.items[at].faces : 0;
        }
        has_changed = false;
        for (size_t at = 0; faces > 2.0 * LIMIT_CURVED_FACES && at < pool->atoms.count; at++) {
            atom *curve = &pool->atoms.items[at];
            if (was_found(curve) && curve->spacing < 1 && 4 * curve->tilt < most_tilt) {
                scale_spacing(curve, 2);
                has_changed = true;
            }
        }
    }
}

static bool runs_beside(atom_reader *reader, const atom *curve, const atom *other) {
    for (int at = 0; at < ATOM_WITNESSES; at++) {
        plane tangent;
        if (!atom_tangent(reader, curve, other->witnesses[at], &tangent) ||
            fabs(plane_height(&tangent, other->witnesses[at])) > curve->spacing) {
            return false;
        }
    }
    return true;
}

/* The two sides of a thin shell keep its thickness only if their faces are parallel. */
static void follow_neighbours(atom_reader *reader, atom *curve, const atom_pool *others, bool may_widen) {
    for (const atom *other = others->atoms.items; other < others->atoms.items + others->atoms.count; other++) {
        const double factor = was_found(other) ? other->spacing / curve->spacing : 1;
        if ((factor == 0.5 || (factor == 2 && may_widen)) && other->rank == curve->rank &&
            runs_beside(reader, curve, other)) {
            scale_spacing(curve, factor);
            return;
        }
    }
}

typedef struct {
    atom_pool *pool;
    atom_reader readers[LIMIT_THREADS];
} choosing;

static bae_status choose_one(void *shared, size_t index, int thread) {
    choosing *work = shared;
    atom *curve = &work->pool->atoms.items[index];
    if (curve->kind != ATOM_CURVED) {
        return BAE_OK;
    }
    if (!work->readers[thread].pool && !atom_reader_begin(&work->readers[thread], work->pool)) {
        return BAE_OUT_OF_MEMORY;
    }
    choose_spacing(&work->readers[thread], curve);
    return BAE_OK;
}

static bae_status choose_all(choosing *work, const atom_pool *earlier, task *call) {
    atom_pool *pool = work->pool;
    atom_reader *reader = &work->readers[0];
    TRY(atom_reader_begin(reader, pool) ? task_for(call, pool->atoms.count, choose_one, work) : BAE_OUT_OF_MEMORY);
    keep_to_limit(pool);
    for (atom *curve = pool->atoms.items; curve < pool->atoms.items + pool->atoms.count; curve++) {
        if (was_found(curve)) {
            follow_neighbours(reader, curve, pool, false);
            follow_neighbours(reader, curve, earlier ? earlier : &(atom_pool){0}, true);
            TRY(task_progress(call, 0));
        }
    }
    return BAE_OK;
}

bae_status atom_pool_choose_spacings(atom_pool *pool, const atom_pool *earlier, task *call) {
    bool has_curve = false;
    for (size_t at = 0; at < pool->atoms.count; at++) {
        has_curve |= pool->atoms.items[at].kind == ATOM_CURVED;
    }
    choosing *work = has_curve ? ZEROED(choosing, 1) : NULL;
    if (!work) {
        return has_curve ? BAE_OUT_OF_MEMORY : BAE_OK;
    }
    work->pool = pool;
    const bae_status status = choose_all(work, earlier, call);
    for (int thread = 0; thread < call->threads; thread++) {
        atom_reader_release(&work->readers[thread]);
    }
    memory_free(work);
    return status;
}

void atom_pool_widen(atom_pool *pool, double factor) {
    for (size_t at = 0; at < pool->atoms.count; at++) {
        if (was_found(&pool->atoms.items[at])) {
            scale_spacing(&pool->atoms.items[at], factor);
        }
    }
}

double atom_radius(const atom *curve) {
    return was_found(curve) ? curve->spacing / sqrt(6 * curve->tilt) : INFINITY;
}

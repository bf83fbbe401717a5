/*
 * The normal of the triangle at a point, turned outwards by parity. On an edge or a vertex one of its faces is taken:
 * a condition holds up to the rim of each face, but does not hold for the mean of their normals.
 */
#include <float.h>
#include <string.h>

#include "base/error.h"
#include "mesh/mesh.h"

enum { BATCH = 256 };

/* In quanta: how far rounding takes a point from its triangle, and the least height that gives one a direction. */
enum { ROUNDING = 8, SLIVER = 64 };

typedef struct {
    const bae_mesh *mesh;
    mesh_point point;
    double reach;
    bool found;
    double normal[3];
} neighbourhood;

static double dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void cross(const double a[3], const double b[3], double out[3]) {
    for (int axis = 0; axis < 3; axis++) {
        out[axis] = a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3];
    }
}

/* Looks just past the centroid, where no other face is as near as it may be at the rim. */
static bool points_inwards(const bae_mesh *mesh, const mesh_point corners[3], const double normal[3]) {
    mesh_point beside;
    int steepest = 0;
    for (int axis = 0; axis < 3; axis++) {
        beside.at[axis] = (corners[0].at[axis] + corners[1].at[axis] + corners[2].at[axis]) / 3;
        steepest = fabs(normal[axis]) > fabs(normal[steepest]) ? axis : steepest;
    }
    beside.at[steepest] += normal[steepest] > 0 ? ROUNDING : -ROUNDING;
    return mesh_side_along(mesh, steepest, beside) == MESH_INSIDE;
}

static void consider(void *user, size_t triangle, const mesh_point corners[3]) {
    (void)triangle;
    neighbourhood *near = user;
    double edges[3][3], offsets[3][3], lengths[3], normal[3];
    for (int corner = 0; corner < 3; corner++) {
        for (int axis = 0; axis < 3; axis++) {
            edges[corner][axis] = (double)(corners[(corner + 1) % 3].at[axis] - corners[corner].at[axis]);
            offsets[corner][axis] = (double)(near->point.at[axis] - corners[corner].at[axis]);
        }
        lengths[corner] = sqrt(dot(edges[corner], edges[corner]));
    }
    cross(edges[0], edges[1], normal);
    double area = sqrt(dot(normal, normal));
    if (near->found || area <= SLIVER * fmax(lengths[0], fmax(lengths[1], lengths[2])) ||
        fabs(dot(normal, offsets[0])) > near->reach * area) {
        return;
    }
    for (int corner = 0; corner < 3; corner++) {
        double inwards[3];
        cross(normal, edges[corner], inwards);
        if (dot(inwards, offsets[corner]) < -near->reach * area * lengths[corner]) {
            return;
        }
    }
    double scale = (points_inwards(near->mesh, corners, normal) ? -1 : 1) / area;
    for (int axis = 0; axis < 3; axis++) {
        near->normal[axis] = scale * normal[axis];
    }
    near->found = true;
}

static bool find_normal(const bae_mesh *mesh, const double position[3], double h, double normal[3]) {
    const double quantum = mesh->header->quantum;
    neighbourhood near = {.mesh = mesh, .reach = ROUNDING};
    for (int axis = 0; axis < 3; axis++) {
        near.point.at[axis] = mesh_round(mesh->header, axis, position[axis]);
        near.reach += 2 * DBL_EPSILON * fabs(position[axis]) / quantum;
    }
    while (!near.found && near.reach < fmin(h / quantum, MESH_SPAN)) {
        mesh_point low = near.point, high = near.point;
        for (int axis = 0; axis < 3; axis++) {
            low.at[axis] -= (int64_t)near.reach;
            high.at[axis] += (int64_t)near.reach;
        }
        mesh_visit(mesh, low, high, consider, &near);
        near.reach *= 16;
    }
    memcpy(normal, near.normal, sizeof near.normal);
    return near.found;
}

typedef struct {
    const bae_mesh *mesh;
    double sign, h;
    size_t count;
    const double *const *positions;
    double *const *normals;
} request;

static bae_status fill_batch(void *shared, size_t batch, int thread) {
    (void)thread;
    const request *work = shared;
    for (size_t at = batch * BATCH; at < (batch + 1) * BATCH && at < work->count; at++) {
        double position[3] = {work->positions[0][at], work->positions[1][at], work->positions[2][at]}, normal[3];
        bool found = find_normal(work->mesh, position, work->h, normal);
        for (int axis = 0; axis < 3; axis++) {
            work->normals[axis][at] = found ? work->sign * normal[axis] : NAN;
        }
    }
    return BAE_OK;
}

bae_status mesh_normals(const shape *solid, bool exterior, task *call, size_t count, const double *const positions[3],
                        double h, double *const normals[3]) {
    request work = {(const bae_mesh *)solid, exterior ? -1 : 1, h, count, positions, normals};
    TRY(task_for(call, (count + BATCH - 1) / BATCH, fill_batch, &work));
    for (size_t at = 0; at < count; at++) {
        if (isnan(normals[0][at])) {
            return error_set(call->error, BAE_NOT_FINITE, "geometry",
                             "The mesh has no direction at (%.6g, %.6g, %.6g): its triangles there have no area.",
                             positions[0][at], positions[1][at], positions[2][at]);
        }
    }
    return BAE_OK;
}

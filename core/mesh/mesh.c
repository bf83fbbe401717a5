#include "mesh/mesh.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/limits.h"
#include "base/memory.h"

static const mesh_header *header_of(const shape *solid) {
    return ((const bae_mesh *)solid)->header;
}

static size_t block_bytes(const mesh_header *header) {
    return sizeof *header + header->vertex_count * sizeof(mesh_point) + header->triangle_count * sizeof(mesh_triangle) +
           2 * header->leaf_count * sizeof(mesh_box);
}

static void destroy(shape *solid) {
    bae_mesh *mesh = (bae_mesh *)solid;
    if (mesh->owns_block) {
        memory_free(mesh->header);
    }
    memory_free(mesh);
}

static bool equal(const shape *a, const shape *b) {
    const void *first = header_of(a), *second = header_of(b);
    size_t bytes = block_bytes(first);
    return a == b || (bytes == block_bytes(second) && memcmp(first, second, bytes) == 0);
}

static bae_status find_bounds(const shape *solid, bool exterior, task *call, interval bounds[3]) {
    (void)exterior;
    (void)call;
    memcpy(bounds, header_of(solid)->bounds, 3 * sizeof *bounds);
    return BAE_OK;
}

/* A face at 0.1 in single precision lies past a box that ends at 0.1, and counts as touching it. */
static bae_status find_bounds_within(const shape *solid, bool exterior, const interval box[3], double resolution,
                                     task *call, interval bounds[3]) {
    (void)exterior;
    for (int axis = 0; axis < 3; axis++) {
        const interval own = header_of(solid)->bounds[axis];
        double slack = fmin(FLT_EPSILON * fmax(fabs(own.low), fabs(own.high)), 0.01 * resolution);
        if (own.low < box[axis].low - slack || own.high > box[axis].high + slack) {
            return error_set(call->error, BAE_DOMAIN_LEAVES_BOX, "box",
                             "Along %c the mesh runs from %.9g to %.9g, past the box. Give a larger box, or none.",
                             "xyz"[axis], own.low, own.high);
        }
        bounds[axis] = (interval){fmax(own.low, box[axis].low), fmin(own.high, box[axis].high)};
    }
    return BAE_OK;
}

static bae_status contains(const shape *solid, bool exterior, size_t count, const double *const positions[3],
                           bool *inside) {
    const bae_mesh *mesh = (const bae_mesh *)solid;
    for (size_t at = 0; at < count; at++) {
        mesh_point point;
        for (int axis = 0; axis < 3; axis++) {
            point.at[axis] = mesh_round(mesh->header, axis, positions[axis][at]);
        }
        inside[at] = true;
        for (int axis = 0; axis < 3 && inside[at]; axis++) {
            inside[at] = mesh_side_along(mesh, axis, point) == (exterior ? MESH_OUTSIDE : MESH_INSIDE);
        }
    }
    return BAE_OK;
}

static const shape_kind MESH_KIND = {
    .destroy = destroy,
    .equal = equal,
    .bounds = find_bounds,
    .bounds_within = find_bounds_within,
    .trace = mesh_trace,
    .contains = contains,
    .normals = mesh_normals,
};

static bae_mesh *wrap_block(mesh_header *header, bool owns_block) {
    bae_mesh *mesh = ZEROED(bae_mesh, 1);
    if (mesh) {
        mesh->base.kind = &MESH_KIND;
        atomic_init(&mesh->base.owners, 1);
        mesh->header = header;
        mesh->vertices = (mesh_point *)(header + 1);
        mesh->triangles = (mesh_triangle *)(mesh->vertices + header->vertex_count);
        mesh->boxes = (mesh_box *)(mesh->triangles + header->triangle_count);
        mesh->owns_block = owns_block;
    }
    return mesh;
}

bae_mesh *mesh_allocate(const mesh_header *header) {
    mesh_header *block = memory_allocate(block_bytes(header), 1);
    if (!block) {
        return NULL;
    }
    *block = *header;
    bae_mesh *mesh = wrap_block(block, true);
    if (!mesh) {
        memory_free(block);
    }
    return mesh;
}

const bae_mesh *mesh_of(const shape *solid) {
    const shape *body = solid && solid->body ? solid->body : solid;
    return body && body->kind == &MESH_KIND ? (const bae_mesh *)body : NULL;
}

size_t mesh_block(const shape *solid, void **block) {
    *block = mesh_of(solid) ? mesh_of(solid)->header : NULL;
    return *block ? block_bytes(*block) : 0;
}

bae_status mesh_from_block(void *block, size_t bytes, shape **solid) {
    const mesh_header *header = block;
    if (bytes < sizeof *header || header->triangle_count > LIMIT_MESH_TRIANGLES || header->vertex_count == 0 ||
        header->vertex_count > 3 * (uint64_t)LIMIT_MESH_TRIANGLES || header->leaf_count == 0 ||
        header->leaf_count > LIMIT_MESH_TRIANGLES || bytes != block_bytes(header) || !(header->quantum > 0)) {
        return BAE_STORAGE_FAILED;
    }
    *solid = (shape *)wrap_block(block, false);
    return *solid ? BAE_OK : BAE_OUT_OF_MEMORY;
}

bae_status bae_mesh_read(const void *stl, size_t bytes, bae_mesh **mesh, bae_error *error) {
    *mesh = NULL;
    triangle_soup soup = {0};
    bae_status status = stl_read(stl, bytes, &soup, error);
    if (status == BAE_OK) {
        status = mesh_weld(&soup, mesh, error);
    }
    memory_free(soup.coordinates);
    return error_finish(error, status);
}

void bae_mesh_destroy(bae_mesh *mesh) {
    shape_release((shape *)mesh);
}

size_t bae_mesh_triangle_count(const bae_mesh *mesh) {
    return mesh->header->triangle_count;
}

void bae_mesh_bounds(const bae_mesh *mesh, double low[3], double high[3]) {
    for (int axis = 0; axis < 3; axis++) {
        low[axis] = mesh->header->bounds[axis].low;
        high[axis] = mesh->header->bounds[axis].high;
    }
}

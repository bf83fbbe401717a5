/* From loose triangles to a closed mesh. Parity needs only that an even number of triangles share each edge. */
#include <string.h>

#include "base/error.h"
#include "base/limits.h"
#include "base/memory.h"
#include "mesh/mesh.h"

enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS, CURVE_BITS = 10 };

typedef struct {
    mesh_header header;
    mesh_point *vertices;
    size_t vertex_capacity;
    mesh_triangle *triangles;
    uint32_t *slots; /* a hash table of vertex numbers + 1 */
    int slot_bits;
    uint64_t *keys, *spare; /* for sorting: three for each triangle */
} welding;

static bool is_collapsed(const double *corners) {
    for (size_t from = 0; from < 3; from++) {
        const double *a = corners + 3 * from, *b = corners + 3 * ((from + 1) % 3);
        if (a[0] == b[0] && a[1] == b[1] && a[2] == b[2]) {
            return true;
        }
    }
    return false;
}

/* The quantum is a power of two and the origin a multiple of it, so most coordinates are not moved at all. */
static bae_status choose_frame(const triangle_soup *soup, mesh_header *header, bae_error *error) {
    interval *bounds = header->bounds;
    bounds[0] = bounds[1] = bounds[2] = (interval){INFINITY, -INFINITY};
    for (size_t triangle = 0; triangle < soup->count; triangle++) {
        const double *corners = soup->coordinates + 9 * triangle;
        for (int at = is_collapsed(corners) ? 9 : 0; at < 9; at++) {
            interval *range = &bounds[at % 3];
            range->low = corners[at] < range->low ? corners[at] : range->low;
            range->high = corners[at] > range->high ? corners[at] : range->high;
        }
    }
    double side = 0, far = 0;
    for (int axis = 0; axis < 3; axis++) {
        if (!(bounds[axis].low < bounds[axis].high)) {
            return error_set(error, BAE_EMPTY_DOMAIN, "geometry",
                             "The mesh encloses nothing: it has no triangles, or they all lie in one plane.");
        }
        side = fmax(side, bounds[axis].high - bounds[axis].low);
        far = fmax(far, fmax(-bounds[axis].low, bounds[axis].high));
    }
    if (side < 1 / LIMIT_SCALE || far > LIMIT_SCALE) {
        return error_set(error, BAE_INVALID_JOB, "geometry",
                         "The mesh is %g across and reaches %g. Choose a unit that keeps both within %g to %g.", side,
                         far, 1 / LIMIT_SCALE, LIMIT_SCALE);
    }
    header->quantum = ldexp(1, ilogb(1.001 * side) + 1 - MESH_BITS);
    for (int axis = 0; axis < 3; axis++) {
        header->origin[axis] = floor(bounds[axis].low / header->quantum) * header->quantum;
    }
    return BAE_OK;
}

static bool find_vertex(welding *work, const double position[3], uint32_t *vertex) {
    mesh_point point;
    uint64_t hash = 0;
    for (int axis = 0; axis < 3; axis++) {
        point.at[axis] = mesh_round(&work->header, axis, position[axis]);
        hash = (hash ^ (hash >> 29) ^ (uint64_t)point.at[axis]) * 0x9E3779B97F4A7C15U;
    }
    size_t slot = hash >> (64 - work->slot_bits), mask = ((size_t)1 << work->slot_bits) - 1;
    while (work->slots[slot] && memcmp(&work->vertices[work->slots[slot] - 1], &point, sizeof point) != 0) {
        slot = (slot + 1) & mask;
    }
    if (!work->slots[slot]) {
        if (!memory_reserve(&work->vertices, &work->vertex_capacity, work->header.vertex_count + 1, sizeof point)) {
            return false;
        }
        work->vertices[work->header.vertex_count++] = point;
        work->slots[slot] = (uint32_t)work->header.vertex_count;
    }
    *vertex = work->slots[slot] - 1;
    return true;
}

/* A triangle with three corners on a line stays: it may close the gap beside a split edge. */
static bae_status join_vertices(welding *work, const triangle_soup *soup) {
    for (size_t at = 0; at < soup->count; at++) {
        const double *positions = soup->coordinates + 9 * at;
        if (is_collapsed(positions)) {
            continue;
        }
        uint32_t *corners = work->triangles[work->header.triangle_count].corners;
        for (size_t corner = 0; corner < 3; corner++) {
            if (!find_vertex(work, positions + 3 * corner, &corners[corner])) {
                return BAE_OUT_OF_MEMORY;
            }
        }
        work->header.triangle_count += corners[0] != corners[1] && corners[1] != corners[2] && corners[2] != corners[0];
    }
    return BAE_OK;
}

/* By radix, on the bits from `low` to below `high`. */
static void sort_keys(welding *work, size_t count, int low, int high) {
    for (int shift = low; shift < high; shift += DIGIT_BITS) {
        uint32_t starts[DIGITS + 1] = {0};
        uint64_t *from = work->keys, *to = work->spare;
        for (size_t at = 0; at < count; at++) {
            starts[(from[at] >> shift) % DIGITS + 1]++;
        }
        for (int digit = 0; digit < DIGITS; digit++) {
            starts[digit + 1] += starts[digit];
        }
        for (size_t at = 0; at < count; at++) {
            to[starts[(from[at] >> shift) % DIGITS]++] = from[at];
        }
        work->keys = to;
        work->spare = from;
    }
}

static bae_status check_closed(welding *work, bae_error *error) {
    const mesh_header *header = &work->header;
    const int bits = 64 - __builtin_clzll(header->vertex_count | 1);
    size_t count = 3 * header->triangle_count, open = 0;
    for (size_t at = 0; at < count; at++) {
        uint64_t a = work->triangles[at / 3].corners[at % 3], b = work->triangles[at / 3].corners[(at + 1) % 3];
        work->keys[at] = a < b ? a << bits | b : b << bits | a;
    }
    sort_keys(work, count, 0, 2 * bits);
    uint64_t example = 0;
    for (size_t at = 0; at < count; at++) {
        if (at + 1 < count && work->keys[at] == work->keys[at + 1]) {
            at++;
        } else if (open++ == 0) {
            example = work->keys[at];
        }
    }
    if (open == 0) {
        return BAE_OK;
    }
    double from[3], to[3];
    for (int axis = 0; axis < 3; axis++) {
        from[axis] = mesh_coordinate(header, axis, work->vertices[example >> bits].at[axis]);
        to[axis] = mesh_coordinate(header, axis, work->vertices[example & (((uint64_t)1 << bits) - 1)].at[axis]);
    }
    return error_set(error, BAE_INVALID_JOB, "geometry",
                     "The mesh is not closed: it has %zu open edges, one from (%.7g, %.7g, %.7g) to (%.7g, %.7g, "
                     "%.7g). Fill its holes and remove repeated triangles, or export it again as a solid.",
                     open, from[0], from[1], from[2], to[0], to[1], to[2]);
}

static uint32_t find_root(uint32_t *parents, uint32_t vertex) {
    while (parents[vertex] != vertex) {
        parents[vertex] = parents[parents[vertex]];
        vertex = parents[vertex];
    }
    return vertex;
}

static void label_shells(welding *work) {
    uint32_t *parents = work->slots; /* the table has done its work */
    for (uint32_t vertex = 0; vertex < work->header.vertex_count; vertex++) {
        parents[vertex] = vertex;
    }
    for (size_t at = 0; at < work->header.triangle_count; at++) {
        const uint32_t *corners = work->triangles[at].corners;
        for (int corner = 1; corner < 3; corner++) {
            uint32_t a = find_root(parents, corners[0]), b = find_root(parents, corners[corner]);
            parents[a > b ? a : b] = a > b ? b : a;
        }
    }
    for (size_t at = 0; at < work->header.triangle_count; at++) {
        work->triangles[at].shell = find_root(parents, work->triangles[at].corners[0]);
    }
}

/* The place of a triangle's centroid along Morton's curve. */
static uint64_t curve_place(const welding *work, const uint32_t corners[3]) {
    uint64_t place = 0;
    for (int axis = 0; axis < 3; axis++) {
        int64_t sum = work->vertices[corners[0]].at[axis] + work->vertices[corners[1]].at[axis] +
                      work->vertices[corners[2]].at[axis];
        uint64_t cell = (uint64_t)(sum / 3) >> (MESH_BITS - CURVE_BITS);
        for (int bit = 0; bit < CURVE_BITS; bit++) {
            place |= (cell >> bit & 1) << (3 * bit + axis);
        }
    }
    return place;
}

static bae_status pack(welding *work, bae_mesh **packed) {
    const size_t count = work->header.triangle_count;
    for (size_t at = 0; at < count; at++) {
        work->keys[at] = curve_place(work, work->triangles[at].corners) << 32 | at;
    }
    sort_keys(work, count, 32, 32 + 3 * CURVE_BITS);
    work->header.leaf_count = 1;
    while (work->header.leaf_count * MESH_LEAF_TRIANGLES < count) {
        work->header.leaf_count *= 2;
    }
    bae_mesh *mesh = mesh_allocate(&work->header);
    if (!mesh) {
        return BAE_OUT_OF_MEMORY;
    }
    memcpy(mesh->vertices, work->vertices, work->header.vertex_count * sizeof(mesh_point));
    for (size_t at = 0; at < count; at++) {
        mesh->triangles[at] = work->triangles[(uint32_t)work->keys[at]];
    }
    mesh_build_tree(mesh);
    *packed = mesh;
    return BAE_OK;
}

static bae_status weld(welding *work, const triangle_soup *soup, bae_mesh **mesh, bae_error *error) {
    TRY(choose_frame(soup, &work->header, error));
    work->slot_bits = 64 - __builtin_clzll(4 * soup->count | 1);
    work->slots = ZEROED(uint32_t, (size_t)1 << work->slot_bits);
    work->triangles = ALLOCATE(mesh_triangle, soup->count);
    work->keys = ALLOCATE(uint64_t, 3 * soup->count);
    work->spare = ALLOCATE(uint64_t, 3 * soup->count);
    if (!work->slots || !work->triangles || !work->keys || !work->spare ||
        !memory_reserve(&work->vertices, &work->vertex_capacity, soup->count / 2 + 3, sizeof(mesh_point))) {
        return BAE_OUT_OF_MEMORY;
    }
    TRY(join_vertices(work, soup));
    TRY(check_closed(work, error));
    label_shells(work);
    return pack(work, mesh);
}

bae_status mesh_weld(const triangle_soup *soup, bae_mesh **mesh, bae_error *error) {
    welding work = {0};
    bae_status status = weld(&work, soup, mesh, error);
    memory_free(work.vertices);
    memory_free(work.triangles);
    memory_free(work.slots);
    memory_free(work.keys);
    memory_free(work.spare);
    return status;
}

/* Lines along an axis against triangles, exactly: areas take 82 bits, and their moments 122. */
#include "mesh/mesh.h"

__extension__ typedef __int128 wide;

static int sign_of(wide value) {
    return (value > 0) - (value < 0);
}

bool mesh_meet(const mesh_point corners[3], int axis, const mesh_point *through, mesh_hit *hit) {
    const int u = (axis + 1) % 3, v = (axis + 2) % 3;
    wide total = 0, moment = 0;
    int signs[3], moved = 0;
    for (int corner = 0; corner < 3; corner++) {
        const int64_t *a = corners[(corner + 1) % 3].at, *b = corners[(corner + 2) % 3].at, *p = through->at;
        wide area = (wide)(a[u] - p[u]) * (b[v] - p[v]) - (wide)(a[v] - p[v]) * (b[u] - p[u]);
        signs[corner] = sign_of(area);
        /* Moving the line by (ε, ε²) adds ε (a_v − b_v) + ε² (b_u − a_u) to the area. */
        moved += area != 0 ? signs[corner] : sign_of(a[v] != b[v] ? a[v] - b[v] : b[u] - a[u]);
        total += area;
        moment += area * corners[corner].at[axis];
    }
    const int sign = sign_of(total);
    if (total == 0 || signs[0] == -sign || signs[1] == -sign || signs[2] == -sign) {
        return false;
    }
    wide whole = moment / total;
    hit->place = 2 * (int64_t)whole + (whole * total != moment);
    hit->crosses = moved == 3 * sign;
    hit->on_rim = signs[0] == 0 || signs[1] == 0 || signs[2] == 0;
    return true;
}

typedef struct {
    mesh_point from;
    int axis, sign;
    bool is_odd, touches;
} ray;

static void count_crossing(void *user, size_t triangle, const mesh_point corners[3]) {
    (void)triangle;
    ray *cast = user;
    mesh_hit hit;
    if (mesh_meet(corners, cast->axis, &cast->from, &hit)) {
        int64_t ahead = cast->sign * (hit.place - 2 * cast->from.at[cast->axis]);
        cast->touches |= ahead == 0;
        cast->is_odd ^= hit.crosses && ahead > 0;
    }
}

mesh_side mesh_side_along(const bae_mesh *mesh, int axis, mesh_point point) {
    const interval bounds = mesh->header->bounds[axis];
    bool goes_up = 2 * mesh_coordinate(mesh->header, axis, point.at[axis]) > bounds.low + bounds.high;
    ray cast = {.from = point, .axis = axis, .sign = goes_up ? 1 : -1};
    mesh_point end = point;
    end.at[axis] = goes_up ? MESH_SPAN : 0;
    mesh_visit(mesh, goes_up ? point : end, goes_up ? end : point, count_crossing, &cast);
    return cast.touches ? MESH_ON_SURFACE : cast.is_odd ? MESH_INSIDE : MESH_OUTSIDE;
}

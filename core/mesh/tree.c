/* A complete binary tree of boxes over runs of triangles. */
#include "mesh/mesh.h"

static const mesh_box EMPTY = {{INT32_MAX, INT32_MAX, INT32_MAX}, {INT32_MIN, INT32_MIN, INT32_MIN}};

static void widen(mesh_box *box, const mesh_box *other) {
    for (int axis = 0; axis < 3; axis++) {
        box->low[axis] = other->low[axis] < box->low[axis] ? other->low[axis] : box->low[axis];
        box->high[axis] = other->high[axis] > box->high[axis] ? other->high[axis] : box->high[axis];
    }
}

static int32_t coarsen(int64_t quanta) {
    return quanta < 0 ? -1 : (int32_t)((quanta < MESH_SPAN ? quanta : MESH_SPAN) >> MESH_BOX_SHIFT);
}

static mesh_box box_between(const mesh_point *low, const mesh_point *high) {
    return (mesh_box){{coarsen(low->at[0]), coarsen(low->at[1]), coarsen(low->at[2])},
                      {coarsen(high->at[0]), coarsen(high->at[1]), coarsen(high->at[2])}};
}

void mesh_build_tree(bae_mesh *mesh) {
    const size_t leaves = mesh->header->leaf_count;
    for (size_t box = 0; box < 2 * leaves; box++) {
        mesh->boxes[box] = EMPTY;
    }
    for (size_t triangle = 0; triangle < mesh->header->triangle_count; triangle++) {
        mesh_point corners[3];
        mesh_corners(mesh, triangle, corners);
        for (int corner = 0; corner < 3; corner++) {
            mesh_box point = box_between(&corners[corner], &corners[corner]);
            widen(&mesh->boxes[leaves + triangle / MESH_LEAF_TRIANGLES], &point);
        }
    }
    for (size_t box = 2 * leaves - 1; box > 1; box--) {
        widen(&mesh->boxes[box / 2], &mesh->boxes[box]);
    }
}

static bool boxes_meet(const mesh_box *a, const mesh_box *b) {
    bool meet = true;
    for (int axis = 0; axis < 3; axis++) {
        meet &= (a->low[axis] <= b->high[axis]) & (b->low[axis] <= a->high[axis]);
    }
    return meet;
}

static bool is_beside(const mesh_point corners[3], const mesh_point *low, const mesh_point *high) {
    for (int axis = 0; axis < 3; axis++) {
        int64_t a = corners[0].at[axis], b = corners[1].at[axis], c = corners[2].at[axis];
        if ((a < low->at[axis] && b < low->at[axis] && c < low->at[axis]) ||
            (a > high->at[axis] && b > high->at[axis] && c > high->at[axis])) {
            return true;
        }
    }
    return false;
}

void mesh_visit(const bae_mesh *mesh, mesh_point low, mesh_point high, mesh_visitor *visit, void *user) {
    const mesh_box sought = box_between(&low, &high);
    const size_t leaves = mesh->header->leaf_count, count = mesh->header->triangle_count;
    size_t box = 1;
    do {
        if (boxes_meet(&mesh->boxes[box], &sought)) {
            if (box < leaves) {
                box *= 2;
                continue;
            }
            size_t first = (box - leaves) * MESH_LEAF_TRIANGLES;
            for (size_t triangle = first; triangle < first + MESH_LEAF_TRIANGLES && triangle < count; triangle++) {
                mesh_point corners[3];
                mesh_corners(mesh, triangle, corners);
                if (!is_beside(corners, &low, &high)) {
                    visit(user, triangle, corners);
                }
            }
        }
        /* Up past every second child, and over to the next sibling; past the last box that is the root. */
        box = (box + 1) >> __builtin_ctzll(box + 1);
    } while (box > 1);
}

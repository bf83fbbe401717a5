#include "cells/facet.h"

bool facet_list_add(facet_list *list, facet like, polygon outline, const double shift[3]) {
    double area[3];
    polygon_area_vector(outline, area);
    const double signed_area = triple_dot(area, like.normal);
    if (signed_area == 0) {
        return true;
    }
    like.area = fabs(signed_area);
    like.first_vertex = (uint32_t)list->vertices.count;
    like.vertex_count = (uint16_t)outline.count;
    triple *vertices = LIST_EXTEND(&list->vertices, outline.count);
    facet *slot = vertices ? LIST_EXTEND(&list->facets, 1) : NULL;
    if (!slot) {
        return false;
    }
    *slot = like;
    for (int v = 0; v < outline.count; v++) {
        const double *from = outline.at[signed_area > 0 ? v : outline.count - 1 - v];
        for (int axis = 0; axis < 3; axis++) {
            vertices[v][axis] = from[axis] + shift[axis];
        }
    }
    return true;
}

void facet_list_release(facet_list *list) {
    memory_free(list->facets.items);
    memory_free(list->vertices.items);
    *list = (facet_list){0};
}

#include "surface/lookup.h"

#include "base/memory.h"

bool cut_lookup_begin(cut_lookup *lookup, const domain *region) {
    size_t lines = lattice_line(&region->grid, 0, region->grid.size[2]), line = 0;
    *lookup = (cut_lookup){region, ALLOCATE(uint32_t, lines + 1)};
    for (size_t at = 0; lookup->line_first && at <= region->cut_count; at++) {
        const cut *edge = &region->cuts[at];
        size_t own = at < region->cut_count ? lattice_line(&region->grid, edge->node[1], edge->node[2]) : lines;
        while (line <= own) {
            lookup->line_first[line++] = (uint32_t)at;
        }
    }
    return lookup->line_first != NULL;
}

void cut_lookup_release(cut_lookup *lookup) {
    memory_free(lookup->line_first);
    *lookup = (cut_lookup){0};
}

bool cuts_are_sound(const domain *region) {
    size_t last = 0;
    for (const cut *edge = region->cuts; edge < region->cuts + region->cut_count; edge++) {
        bool sound = edge->direction >= 0 && edge->direction < DIRECTIONS && edge->theta > 0 && edge->theta <= 1;
        for (int axis = 0; axis < 3; axis++) {
            sound = sound && edge->node[axis] > 0 && edge->node[axis] < region->grid.size[axis] - 1;
        }
        if (!sound || domain_offset(region, edge->node[0], edge->node[1], edge->node[2]) < 0) {
            return false;
        }
        size_t key = lattice_index(&region->grid, edge->node[0], edge->node[1], edge->node[2]) * DIRECTIONS +
                     (size_t)edge->direction;
        if (key <= last) {
            return false;
        }
        last = key;
    }
    return true;
}

#include "lattice/padding.h"

#include <string.h>

#include "base/memory.h"

bae_status domain_pad(domain *region) {
    const lattice old = region->grid;
    lattice grid = old;
    for (int axis = 0; axis < 3; axis++) {
        grid.first[axis]--;
        grid.size[axis] += 2;
    }
    size_t lines = lattice_line(&grid, 0, grid.size[2]);
    uint8_t *flags = ZEROED(uint8_t, lattice_count(&grid));
    uint64_t *line_runs = ZEROED(uint64_t, lines + 1);
    if (!flags || !line_runs) {
        memory_free(flags);
        memory_free(line_runs);
        return BAE_OUT_OF_MEMORY;
    }
    for (int k = 0; k < old.size[2]; k++) {
        for (int j = 0; j < old.size[1]; j++) {
            memcpy(flags + lattice_index(&grid, 1, j + 1, k + 1), region->flags + lattice_index(&old, 0, j, k),
                   (size_t)old.size[0]);
            line_runs[lattice_line(&grid, j + 1, k + 1) + 1] = region->line_runs[lattice_line(&old, j, k) + 1];
        }
    }
    for (size_t line = 0; line < lines; line++) {
        line_runs[line + 1] = line_runs[line + 1] > line_runs[line] ? line_runs[line + 1] : line_runs[line];
    }
    for (size_t at = 0; at < region->run_count; at++) {
        region->runs[at].begin++;
        region->runs[at].end++;
    }
    for (size_t at = 0; at < region->cut_count; at++) {
        for (int axis = 0; axis < 3; axis++) {
            region->cuts[at].node[axis]++;
        }
    }
    memory_free(region->flags);
    memory_free(region->line_runs);
    region->grid = grid;
    region->flags = flags;
    region->line_runs = line_runs;
    return BAE_OK;
}

#include "blob.h"

#include "base/memory.h"

static void add_node(domain *region, uint64_t *seed, int i, int j, int k) {
    const lattice *grid = &region->grid;
    uint8_t *flag = &region->flags[lattice_index(grid, i, j, k)];
    if (!(flag[-1] & NODE_INSIDE)) {
        region->runs[region->run_count++] = (run){i, i, region->node_count};
    }
    region->runs[region->run_count - 1].end++;
    region->node_count++;
    const ptrdiff_t stride[3] = {1, grid->size[0], (ptrdiff_t)grid->size[0] * grid->size[1]};
    for (int d = 0; d < DIRECTIONS; d++) {
        if (!(flag[direction_sign(d) * stride[direction_axis(d)]] & NODE_INSIDE)) {
            *flag |= (uint8_t)(1 << d);
            region->cuts[region->cut_count++] =
                (cut){{(int16_t)i, (int16_t)j, (int16_t)k}, (int16_t)d, random_between(seed, 0.05, 1)};
        }
    }
}

domain blob_create(uint64_t *seed, const int size[3], int margin, double chance) {
    domain region = {.grid = {.h = 1, .size = {size[0], size[1], size[2]}}};
    const lattice *grid = &region.grid;
    region.flags = ZEROED(uint8_t, lattice_count(grid));
    region.line_runs = ZEROED(uint64_t, lattice_line(grid, 0, size[2]) + 1);
    region.runs = ALLOCATE(run, lattice_count(grid));
    region.cuts = ALLOCATE(cut, DIRECTIONS * lattice_count(grid));
    for (int k = margin; k < size[2] - margin; k++) {
        for (int j = margin; j < size[1] - margin; j++) {
            for (int i = margin; i < size[0] - margin; i++) {
                region.flags[lattice_index(grid, i, j, k)] = random_between(seed, 0, 1) < chance ? NODE_INSIDE : 0;
            }
        }
    }
    for (int k = 0; k < size[2]; k++) {
        for (int j = 0; j < size[1]; j++) {
            for (int i = 0; i < size[0]; i++) {
                if (region.flags[lattice_index(grid, i, j, k)]) {
                    add_node(&region, seed, i, j, k);
                }
            }
            region.line_runs[lattice_line(grid, j, k) + 1] = region.run_count;
        }
    }
    return region;
}

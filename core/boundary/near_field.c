#include "boundary/near_field.h"

#include <math.h>

#include "base/memory.h"

int near_field_extent(const boundary_system *system) {
    return BLOCK_SPAN + system->reach + (boundary_system_spreads(system) ? 1 : 0);
}

bool near_field_begin(near_field *near, const boundary_system *system, const lgf_table *table, int extent,
                      int threads) {
    int side = 2 * extent - 1, window = BLOCK_SPAN + 2 * system->reach;
    size_t cube = (size_t)side * (size_t)side * (size_t)side,
           targets = (size_t)window * (size_t)window * (size_t)window;
    /* A fit's nodes, and the lines and far nodes of the other cuts. */
    const size_t longest_row = (size_t)pow(2 * system->reach + 1, 3) + 64;
    *near = (near_field){.system = system, .gain = 1 + table->s / 6, .side = side, .centre = (int32_t)(cube / 2)};
    near->green = ALLOCATE(float, cube);
    near->scratch = ZEROED(near_field_scratch, (size_t)threads);
    near->places = ALLOCATE(int32_t, system->targets.count);
    if (!near->green || !near->scratch || !near->places) {
        return false;
    }
    for (size_t at = 0; at < system->targets.count; at++) {
        near->places[at] = near_field_place(near, system->targets.nodes[at]);
    }
    near->threads = threads;
    for (int thread = 0; thread < threads; thread++) {
        near_field_scratch *scratch = &near->scratch[thread];
        *scratch = (near_field_scratch){ZEROED(uint16_t, cube), ALLOCATE(int32_t, targets + 1),
                                        ALLOCATE(uint16_t, BLOCK_SIZE * longest_row),
                                        memory_allocate(targets, sizeof *scratch->potentials)};
        if (!scratch->slots || !scratch->places || !scratch->entries || !scratch->potentials) {
            return false;
        }
    }
    for (int k = 0; k < extent; k++) {
        for (int j = 0; j < extent; j++) {
            for (int i = 0; i < extent; i++) {
                /* Entries too small to matter would make subnormal products, which are slow. */
                double value = near->gain * lgf_at(table, i, j, k);
                for (int signs = 0; signs < 8; signs++) {
                    int offset = ((signs & 4 ? -k : k) * side + (signs & 2 ? -j : j)) * side + (signs & 1 ? -i : i);
                    near->green[near->centre + offset] = value > 1e-7 ? (float)value : 0.0F;
                }
            }
        }
    }
    return true;
}

void near_field_release(near_field *near) {
    for (int thread = 0; thread < near->threads; thread++) {
        memory_free(near->scratch[thread].slots);
        memory_free(near->scratch[thread].places);
        memory_free(near->scratch[thread].entries);
        memory_free(near->scratch[thread].potentials);
    }
    memory_free(near->scratch);
    memory_free(near->green);
    memory_free(near->places);
}

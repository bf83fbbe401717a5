#include "solve/footprint.h"

#include <math.h>

#include "base/error.h"
#include "base/limits.h"
#include "solve/methods.h"

#define GIB 1073741824.0

census census_of(const domain *region) {
    const int *size = region->grid.size;
    return (census){{size[0], size[1], size[2]}, (double)region->node_count, (double)region->cut_count};
}

/* The same shape on a grid `ratio` times as fine. */
static census census_scaled(const census *counts, double ratio) {
    census scaled = {.inside = counts->inside * pow(ratio, 3), .cuts = counts->cuts * ratio * ratio};
    for (int axis = 0; axis < 3; axis++) {
        scaled.size[axis] = (counts->size[axis] - 2) * ratio + 2;
    }
    return scaled;
}

size_t footprint_cycle_length(const settings *choice, double unknowns) {
    if (choice->precondition && !method_is_papers(choice->method)) {
        return 30;
    }
    /* Slow convergence suffers from restarts, so take what 1 GiB holds. */
    return (size_t)fmax(60, fmin(choice->precondition ? 200 : 1500, GIB / 8 / unknowns));
}

double footprint_bytes(const census *counts, const settings *choice, int threads) {
    const double *size = counts->size;
    double nodes = size[0] * size[1] * size[2], unknowns = 0.8 * counts->cuts + 1;
    double spectrum = 9 * (size[0] + 16) * (size[1] + 8) * size[2] + threads * 20 * (size[1] + 64) * (size[2] + 3);
    double flags_and_sets = nodes + 0.6 * (size[0] + 64) * size[1] * size[2] + 48 * size[1] * size[2];
    double load_and_solution = 16 * counts->inside;
    double rows = counts->cuts * (64 + 12 * choice->order) + unknowns * (choice->precondition ? 240 : 80);
    double basis = 8 * unknowns * (double)(footprint_cycle_length(choice, unknowns) + 10);
    return spectrum + flags_and_sets + load_and_solution + rows + basis + (4 << 20);
}

static bool keys_fit(const census *counts) {
    return (counts->size[0] + 66) * (counts->size[1] + 2) * (counts->size[2] + 2) < LIMIT_GRID_NODES;
}

static bool fits(const census *counts, const settings *choice, size_t limit, int threads) {
    return keys_fit(counts) && (limit == 0 || footprint_bytes(counts, choice, threads) <= (double)limit);
}

bae_status footprint_check(const census *counts, const settings *choice, size_t limit, task *call) {
    if (fits(counts, choice, limit, call->threads)) {
        return BAE_OK;
    }
    int good = 0;
    for (int bad = choice->n; bad - good > 1;) {
        int middle = (good + bad) / 2;
        /* A little to spare, since the counts on that grid are themselves estimates. */
        census smaller = census_scaled(counts, 1.01 * (middle + 1) / (choice->n + 1));
        *(fits(&smaller, choice, limit, call->threads) ? &good : &bad) = middle;
    }
    double needed = footprint_bytes(counts, choice, call->threads);
    if (limit > 0 && needed > (double)limit) {
        return error_set(call->error, BAE_TOO_LARGE, "N",
                         "N = %d needs about %.2f GiB on this shape, and the memory limit is %.2f GiB. The largest N "
                         "that fits is %d.",
                         choice->n, needed / GIB, (double)limit / GIB, good);
    }
    return error_set(call->error, BAE_TOO_LARGE, "N",
                     "N = %d puts more than the limit of %.2g nodes around this shape. The largest N that fits is %d.",
                     choice->n, LIMIT_GRID_NODES, good);
}

bae_status footprint_check_ahead(const shape *solid, const placement *place, const settings *choice, size_t limit,
                                 task *call) {
    enum { COARSE_NODES = 1 << 20 };
    lattice window = placement_window(place, place->h);
    double nodes = (double)lattice_count(&window);
    census counts = {{window.size[0], window.size[1], window.size[2]}, nodes, nodes / 4};
    if (nodes < 8 * COARSE_NODES || fits(&counts, choice, limit, call->threads)) {
        return BAE_OK;
    }
    double ratio = cbrt(nodes / COARSE_NODES);
    lattice coarse = placement_window(place, place->h * ratio);
    domain region = {0};
    task_notes notes = call->notes;
    bae_status status = shape_trace(solid, &coarse, call, &region);
    call->notes = notes;
    if (status == BAE_OUT_OF_MEMORY || status == BAE_CANCELLED) {
        return status;
    }
    /* A shape that the coarse grid misses still needs its window. Other faults are the real trace's to report. */
    counts.inside = status == BAE_OK ? (double)region.node_count * pow(ratio, 3) : 0;
    counts.cuts = status == BAE_OK ? (double)region.cut_count * ratio * ratio : 0;
    for (int axis = 0; status == BAE_OK && axis < 3; axis++) {
        counts.size[axis] = fmin(counts.size[axis], (region.grid.size[axis] - 1) * ratio + 2);
    }
    domain_release(&region);
    return footprint_check(&counts, choice, limit, call);
}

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
        /* Thin parts with flux conditions have many slow modes, which a restart would forget. */
        return choice->gives_derivatives ? 80 : 30;
    }
    /* Slow convergence suffers from restarts, so take what 1 GiB holds. */
    return (size_t)fmax(60, fmin(choice->precondition ? 200 : 1500, GIB / 8 / unknowns));
}

static double summation_bytes(const double size[3], bae_summation kind, int threads) {
    double padded = (size[0] + 16) * (size[1] + 8) * size[2], plane = (size[1] + 64) * (size[2] + 16);
    double table = 8 * pow(fmax(size[0], fmax(size[1], size[2])) + 3, 3) / 6;
    switch (kind) {
    case BAE_SUMMATION_FREE_SPACE:
        return (21 + 16) * padded + threads * 40 * plane + table;
    case BAE_SUMMATION_DIRECT:
        return 16 * padded + table;
    default:
        return 11 * padded + threads * 20 * plane;
    }
}

double footprint_bytes(const census *counts, const settings *choice, int threads) {
    const double *size = counts->size;
    bool is_direct = choice->method == BAE_METHOD_DIRECT || choice->method == BAE_METHOD_FINITE_BOX;
    double nodes = size[0] * size[1] * size[2], unknowns = (is_direct ? 1.6 : 0.8) * counts->cuts + 1;
    double flags_and_sets = nodes + 0.6 * (size[0] + 64) * size[1] * size[2] + 48 * size[1] * size[2];
    double load_and_solution = (choice->exterior ? 32 : choice->gives_derivatives ? 24 : 16) * counts->inside;
    load_and_solution += choice->steps > 0 ? 16 * counts->inside + 72 * unknowns +
                                                 8 * (double)choice->saved_times * (counts->inside + counts->cuts)
                                           : 0;
    double second_kernel = choice->exterior && choice->order == 4 ? 12 * nodes : 0;
    double rows = counts->cuts * (160 + 12 * choice->order) + unknowns * (choice->precondition ? 240 : 80) +
                  (method_is_papers(choice->method) ? 100 * unknowns : 0) +
                  (choice->gives_derivatives ? (choice->order == 4 ? 2000 : 700) * unknowns + 100 * counts->cuts : 0);
    double basis = 8 * unknowns * (double)(footprint_cycle_length(choice, unknowns) + 10);
    return summation_bytes(size, choice->summation, threads) + flags_and_sets + load_and_solution + second_kernel +
           rows + basis + (4 << 20);
}

/*
 * Roughly, on one core, for the paper's slow ways: direct summation and plain GMRES. Otherwise 0, since memory
 * then runs out before patience does.
 */
static double slow_seconds(const census *counts, const settings *choice) {
    double nodes = counts->size[0] * counts->size[1] * counts->size[2];
    double steps = choice->precondition ? 40 : 1.5 * sqrt(counts->cuts);
    double krylov = 1e-9 * counts->cuts * fmin(steps, (double)footprint_cycle_length(choice, counts->cuts + 1));
    if (choice->summation == BAE_SUMMATION_DIRECT) {
        return 2e-9 * pow(counts->inside, 2) + steps * (3e-9 * pow(counts->cuts, 2) + krylov);
    }
    return choice->precondition ? 0
                                : steps * ((choice->summation == BAE_SUMMATION_SLAB ? 6e-9 : 3e-8) * nodes + krylov);
}

static bool keys_fit(const census *counts) {
    return (counts->size[0] + 66) * (counts->size[1] + 2) * (counts->size[2] + 2) < LIMIT_GRID_NODES;
}

static bool fits(const census *counts, const settings *choice, size_t limit, int threads) {
    return keys_fit(counts) && slow_seconds(counts, choice) < LIMIT_SLOW_SECONDS &&
           (limit == 0 || footprint_bytes(counts, choice, threads) <= (double)limit);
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
        if (good == 0) {
            return error_set(call->error, BAE_TOO_LARGE, "N",
                             "N = %d needs about %.0f MiB on this shape, and no N fits in the limit of %zu bytes.",
                             choice->n, 1024 * needed / GIB, limit);
        }
        return error_set(call->error, BAE_TOO_LARGE, "N",
                         "N = %d needs about %.2f GiB on this shape, and the memory limit is %.2f GiB. The largest N "
                         "that fits is %d.",
                         choice->n, needed / GIB, (double)limit / GIB, good);
    }
    if (keys_fit(counts)) {
        bool is_direct = choice->summation == BAE_SUMMATION_DIRECT;
        return error_set(call->error, BAE_TOO_LARGE, is_direct ? "summation" : "solver/precondition",
                         "At N = %d, %s would take some %.1f hours on this shape, and the limit is half an hour. %s "
                         "gives the same solution far sooner. The largest N that fits is %d.",
                         choice->n, is_direct ? "summing over every pair of nodes" : "GMRES with no preconditioner",
                         slow_seconds(counts, choice) / 3600, is_direct ? "The summation slab" : "The preconditioner",
                         good);
    }
    return error_set(call->error, BAE_TOO_LARGE, "N",
                     "N = %d puts more than the limit of %.2g nodes around this shape. The largest N that fits is %d.",
                     choice->n, LIMIT_GRID_NODES, good);
}

static census census_of_window(const placement *place) {
    lattice window = placement_window(place, place->h);
    double nodes = (double)lattice_count(&window);
    return (census){{window.size[0], window.size[1], window.size[2]}, nodes, nodes / 4};
}

/* Traces a grid of at most `most_nodes`, and scales its counts. */
static bae_status census_ahead(const shape *solid, const placement *place, double most_nodes, task *call,
                               census *counts) {
    *counts = census_of_window(place);
    double ratio = fmax(1, cbrt(counts->inside / most_nodes));
    lattice coarse = placement_window(place, place->h * ratio);
    domain region = {0};
    task_notes notes = call->notes;
    bae_status status = shape_trace(solid, &coarse, call, &region);
    call->notes = notes;
    if (status == BAE_OUT_OF_MEMORY || status == BAE_CANCELLED) {
        return status;
    }
    /* A shape that the coarse grid misses still needs its window. Other faults are the real trace's to report. */
    double inside = status == BAE_OK ? (double)region.node_count * pow(ratio, 3) : 0;
    counts->inside = place->exterior ? counts->inside : inside;
    counts->cuts = status == BAE_OK ? (double)region.cut_count * ratio * ratio : 0;
    /* A line of one node is a sheet or a thread that the coarse grid sees only in part. */
    for (size_t at = 1; status == BAE_OK && at < region.cut_count; at++) {
        const cut *edge = &region.cuts[at];
        bool is_lone = cuts_share_node(edge, edge - 1) && edge->direction == direction_opposite(edge[-1].direction);
        double width = edge->theta + edge[-1].theta;
        counts->cuts += is_lone && width < 1 ? 2 * ratio * ratio * (fmin(ratio, 1 / width) - 1) : 0;
    }
    for (int axis = 0; status == BAE_OK && axis < 3; axis++) {
        counts->size[axis] = fmin(counts->size[axis], (region.grid.size[axis] - 1) * ratio + 2);
    }
    domain_release(&region);
    return BAE_OK;
}

bae_status footprint_check_ahead(const shape *solid, const placement *place, const settings *choice, size_t limit,
                                 task *call) {
    enum { COARSE_NODES = 1 << 20 };
    census counts = census_of_window(place);
    if (counts.inside < 8 * COARSE_NODES || fits(&counts, choice, limit, call->threads)) {
        return BAE_OK;
    }
    TRY(census_ahead(solid, place, COARSE_NODES, call, &counts));
    return footprint_check(&counts, choice, limit, call);
}

bae_status footprint_estimate(const shape *solid, const placement *place, const settings *choice, size_t limit,
                              task *call, bae_estimate *estimate) {
    /* Each node of a small window may be taken to be on the surface, which saves tracing it. */
    census counts = census_of_window(place);
    const double nodes = counts.inside;
    counts.cuts = nodes;
    if (nodes > 5e4 || !fits(&counts, choice, limit, call->threads)) {
        TRY(census_ahead(solid, place, fmin(fmax(nodes / 64, 3e4), 1 << 20), call, &counts));
    }
    TRY(footprint_check(&counts, choice, limit, call));
    double bytes = footprint_bytes(&counts, choice, call->threads);
    double per_node = choice->summation == BAE_SUMMATION_SLAB ? 2e-7 : 1e-6;
    *estimate =
        (bae_estimate){(size_t)bytes, fmax(slow_seconds(&counts, choice),
                                           per_node * nodes + (choice->gives_derivatives ? 2e-5 : 2e-6) * counts.cuts)};
    return BAE_OK;
}

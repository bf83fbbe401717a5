#include "layers/layers.h"

#include "boundary/formulation.h"
#include "lattice/padding.h"
#include "layers/rows.h"

static layer_kind kind_of(bae_method method) {
    return method == BAE_METHOD_SINGLE_LAYER   ? LAYER_SINGLE
           : method == BAE_METHOD_DOUBLE_LAYER ? LAYER_DOUBLE
                                               : LAYER_DIRECT;
}

static bae_status prepare_region(boundary_scheme *scheme, task *call) {
    if (scheme->region.twice_cut_count > 0) {
        task_warn(call, "thin-wall",
                  "The surface passes between two inside nodes on %zu edges. %s sees only the signs at nodes, and "
                  "solves as if those walls were not there. Use the method cut-edge, or a larger N.",
                  (scheme->region.twice_cut_count + 1) / 2, bae_method_name(scheme->choice.method));
    }
    if (scheme->choice.exterior) {
        return BAE_OK;
    }
    scheme->margin = 1;
    return domain_pad(&scheme->region);
}

static bae_status build_system(boundary_scheme *scheme, task *call) {
    return layers_build(&scheme->skin.lookup, kind_of(scheme->choice.method), scheme->s, call, &scheme->system);
}

static bae_status create(const closure_setting *setting, task *call, double until, closure **made) {
    return scheme_create(&(formulation){prepare_region, build_system}, setting, call, until, made);
}

/* The direct formulation has unknowns on both sides of the surface. */
static double bytes(const census *counts, const settings *choice, int threads) {
    const scheme_size own = {.unknowns_per_cut = kind_of(choice->method) == LAYER_DIRECT ? 1.6 : 0.8,
                             .spread_bytes = 100};
    return scheme_bytes(own, counts, choice, threads);
}

const closure_kind LAYERS_CLOSURE = {.create = create, .bytes = bytes, SCHEME_OPERATIONS};

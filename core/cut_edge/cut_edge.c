#include "cut_edge/cut_edge.h"

#include "boundary/formulation.h"
#include "cut_edge/rows.h"

static bae_status build_system(boundary_scheme *scheme, task *call) {
    const conditions given = scheme_conditions(scheme);
    return cut_edge_build(&given, &scheme->rule.parts, scheme->s, scheme->choice.order, call, &scheme->system);
}

static bae_status create(const closure_setting *setting, task *call, double until, closure **made) {
    return scheme_create(&(formulation){.build_system = build_system}, setting, call, until, made);
}

/* The cuts of one node share an unknown. */
static double bytes(const census *counts, const settings *choice, int threads) {
    return scheme_bytes((scheme_size){.unknowns_per_cut = 0.8}, counts, choice, threads);
}

const closure_kind CUT_EDGE_CLOSURE = {.create = create, .bytes = bytes, SCHEME_OPERATIONS};

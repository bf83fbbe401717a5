/* The table of closures. */
#include "plan/closures.h"

#include "cut_cell/cut_cell.h"
#include "cut_edge/cut_edge.h"
#include "layers/layers.h"

static const closure_kind *const CLOSURES[BAE_METHOD_COUNT] = {
    [BAE_METHOD_CUT_EDGE] = &CUT_EDGE_CLOSURE,   [BAE_METHOD_DOUBLE_LAYER] = &LAYERS_CLOSURE,
    [BAE_METHOD_SINGLE_LAYER] = &LAYERS_CLOSURE, [BAE_METHOD_DIRECT] = &LAYERS_CLOSURE,
    [BAE_METHOD_FINITE_BOX] = &LAYERS_CLOSURE,   [BAE_METHOD_CUT_CELL] = &CUT_CELL_CLOSURE,
};

const closure_kind *closure_for(bae_method method) {
    return CLOSURES[method];
}

#include "solve/methods.h"

#include "base/error.h"

const char *bae_method_name(bae_method method) {
    static const char *const names[BAE_METHOD_COUNT] = {"cut-edge", "double-layer"};
    return (unsigned)method < BAE_METHOD_COUNT ? names[method] : "unknown";
}

const char *bae_summation_name(bae_summation kind) {
    static const char *const names[BAE_SUMMATION_COUNT] = {"auto", "slab"};
    return (unsigned)kind < BAE_SUMMATION_COUNT ? names[kind] : "unknown";
}

bool method_is_papers(bae_method method) {
    return method != BAE_METHOD_CUT_EDGE;
}

void method_fill_defaults(settings *choice) {
    if (choice->order == 0) {
        choice->order = method_is_papers(choice->method) ? 2 : 4;
    }
    if (choice->summation == BAE_SUMMATION_AUTO) {
        choice->summation = BAE_SUMMATION_SLAB;
    }
}

bae_status method_check(const settings *choice, bae_error *error) {
    if (method_is_papers(choice->method) && choice->order != 2) {
        return error_set(error, BAE_INVALID_JOB, "order",
                         "%s interpolates linearly at the boundary, so it has order 2 only. For order 4, use the "
                         "method cut-edge.",
                         bae_method_name(choice->method));
    }
    return BAE_OK;
}

bae_status method_build_system(const settings *choice, const domain *region, double s, task *call,
                               boundary_system *system) {
    if (choice->method == BAE_METHOD_CUT_EDGE) {
        return cut_edge_build(region, s, choice->order, call, system);
    }
    return double_layer_build(region, call, system);
}

bae_status method_create_summation(const settings *choice, const summation_setting *setting, cache *store, task *call,
                                   summation **sum) {
    (void)choice;
    return slab_create(setting, store, call, sum);
}

#include "solve/methods.h"

#include "base/error.h"

const char *bae_method_name(bae_method method) {
    static const char *const names[BAE_METHOD_COUNT] = {"cut-edge", "double-layer", "single-layer", "direct",
                                                        "finite-box"};
    return (unsigned)method < BAE_METHOD_COUNT ? names[method] : "unknown";
}

const char *bae_summation_name(bae_summation kind) {
    static const char *const names[BAE_SUMMATION_COUNT] = {"auto", "slab", "free-space", "direct", "finite-box"};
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
        choice->summation = choice->method == BAE_METHOD_FINITE_BOX ? BAE_SUMMATION_FINITE_BOX
                            : choice->exterior                      ? BAE_SUMMATION_FREE_SPACE
                                                                    : BAE_SUMMATION_SLAB;
    }
}

bae_status method_check(const settings *choice, bae_error *error) {
    if (method_is_papers(choice->method) && choice->order != 2) {
        return error_set(error, BAE_INVALID_JOB, "order",
                         "%s interpolates linearly at the boundary, so it has order 2 only. For order 4, use the "
                         "method cut-edge.",
                         bae_method_name(choice->method));
    }
    if (choice->method == BAE_METHOD_FINITE_BOX && choice->summation != BAE_SUMMATION_FINITE_BOX) {
        return error_set(error, BAE_INVALID_JOB, "summation",
                         "The method finite-box is the method direct with the Green's function of a zero-walled box, "
                         "which the summation %s does not apply. Leave summation out, or use the method direct.",
                         bae_summation_name(choice->summation));
    }
    if (method_is_papers(choice->method) && choice->gives_derivatives) {
        return error_set(
            error, BAE_INVALID_JOB, "method",
            "%s takes Dirichlet data only, as in the paper. For Neumann and Robin conditions, use the method cut-edge.",
            bae_method_name(choice->method));
    }
    if (choice->exterior &&
        (choice->summation == BAE_SUMMATION_SLAB || choice->summation == BAE_SUMMATION_FINITE_BOX)) {
        bool by_method = choice->method == BAE_METHOD_FINITE_BOX;
        return error_set(error, BAE_INVALID_JOB, by_method ? "method" : "summation",
                         "The Green's function of %s has walls or repeats, so it cannot reach to infinity. An exterior "
                         "problem needs the summation free-space or direct%s.",
                         bae_summation_name(choice->summation), by_method ? ", and so another method" : "");
    }
    return BAE_OK;
}

bae_status method_build_system(const settings *choice, const conditions *given, pieces *parts, double s, task *call,
                               boundary_system *system) {
    if (choice->method == BAE_METHOD_CUT_EDGE) {
        return cut_edge_build(given, parts, s, choice->order, call, system);
    }
    layer_kind kind = choice->method == BAE_METHOD_SINGLE_LAYER   ? LAYER_SINGLE
                      : choice->method == BAE_METHOD_DOUBLE_LAYER ? LAYER_DOUBLE
                                                                  : LAYER_DIRECT;
    return layers_build(given->lookup, kind, s, call, system);
}

bae_status method_create_summation(const settings *choice, const summation_setting *setting, cache *store, task *call,
                                   summation **sum) {
    static summation_maker *const makers[BAE_SUMMATION_COUNT] = {[BAE_SUMMATION_SLAB] = slab_create,
                                                                 [BAE_SUMMATION_FREE_SPACE] = free_space_create,
                                                                 [BAE_SUMMATION_DIRECT] = direct_create,
                                                                 [BAE_SUMMATION_FINITE_BOX] = walled_box_create};
    return makers[choice->summation](setting, store, call, sum);
}

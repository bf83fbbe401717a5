#include "solve/methods.h"

#include "base/error.h"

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

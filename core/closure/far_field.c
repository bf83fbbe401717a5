#include "closure/far_field.h"

#include "base/error.h"
#include "field/sample.h"

bae_status far_field_sample(const bae_problem *problem, const domain *region, task *call, double *values,
                            double *scratch) {
    const double sigma = problem_outer_shift(problem), length = region->grid.h * lattice_longest_side(&region->grid);
    const node_list nodes = {region, 0, 0};
    double largest = 0, worst = 0;
    TRY(sample_nodes((sampled){problem->far_field.tape, "far_field", "far_field"}, &nodes, 1, call, values, &largest));
    expr *leftover = NULL;
    TRY(expr_apply_operator(problem->far_field.tape, sigma, "far_field", &leftover, call->error));
    const bae_status status =
        sample_nodes((sampled){leftover, "far_field", "The Laplacian of far_field"}, &nodes, 1, call, scratch, &worst);
    expr_release(leftover);
    if (status == BAE_OK && worst > 1e-6 * largest * (sigma + 1 / (length * length))) {
        return error_set(call->error, BAE_INVALID_JOB, "far_field",
                         "far_field must solve −Δu + σu = 0 with σ = %g, but leaves as much as %.3g in the box.%s",
                         sigma, worst,
                         sigma > 0 ? " With σ > 0 a constant or linear field does not; exp(sqrt(σ)*z) does." : "");
    }
    return status;
}

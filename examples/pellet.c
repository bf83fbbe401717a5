/*
 * libbae without the service: diffusion and reaction in a catalyst pellet. In the unit ball, -Δu + φ²u = 0 with
 * u = 1 on the surface has the solution u = sinh(φr) / (r sinh φ). Prints both along a radius.
 */
#include <bae/bae.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const double thiele_modulus = 3;

static bool describe(bae_problem *problem, bae_error *error) {
    const double low[3] = {-1.25, -1.25, -1.25};
    const double high[3] = {1.25, 1.25, 1.25};
    return bae_problem_set_geometry(problem, "x^2 + y^2 + z^2 < 1", error) == BAE_OK &&
           bae_problem_set_box(problem, low, high, error) == BAE_OK &&
           bae_problem_set_sigma(problem, thiele_modulus * thiele_modulus, error) == BAE_OK &&
           bae_problem_set_dirichlet(problem, "1", error) == BAE_OK;
}

static int node_at_zero(const bae_grid *grid, int axis) {
    return (int)lround(-grid->origin[axis] / grid->h);
}

static bool print_radius(const bae_solution *solution, bae_error *error) {
    const bae_grid *grid = bae_solution_grid(solution);
    double *plane = calloc((size_t)grid->shape[0] * (size_t)grid->shape[1], sizeof *plane);
    if (!plane) {
        *error = (bae_error){.status = BAE_OUT_OF_MEMORY, .detail = "There is no memory for a slice."};
        return false;
    }
    bool ok = bae_solution_slice(solution, BAE_FIELD_U, 2, node_at_zero(grid, 2), plane, error) == BAE_OK;
    if (ok) {
        const double *row = plane + (size_t)node_at_zero(grid, 1) * (size_t)grid->shape[0];
        printf("%-10s %-10s %s\n", "r", "u", "exact");
        for (int i = node_at_zero(grid, 0) + 1; i < grid->shape[0] && !isnan(row[i]); i += 4) {
            double r = bae_solution_coordinate(solution, 0, i);
            printf("%.8f %.8f %.8f\n", r, row[i], sinh(thiele_modulus * r) / (r * sinh(thiele_modulus)));
        }
    }
    free(plane);
    return ok;
}

int main(void) {
    bae_context *context = NULL;
    bae_problem *problem = NULL;
    bae_solution *solution = NULL;
    bae_error error;
    bool ok = bae_context_create(&context, &error) == BAE_OK && bae_problem_create(&problem, &error) == BAE_OK &&
              describe(problem, &error) && bae_solve(context, problem, NULL, &solution, &error) == BAE_OK &&
              print_radius(solution, &error);
    if (!ok) {
        fprintf(stderr, "%s: %s\n", bae_status_code(error.status), error.detail);
    }
    bae_solution_destroy(solution);
    bae_problem_destroy(problem);
    bae_context_destroy(context);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

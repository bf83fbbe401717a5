/* What cut-cell keeps on any shape. CELL_SEED, CELL_FIRST and CELL_COUNT choose other cases, and more of them. */
#include <math.h>
#include <stdio.h>

#include "assembly.h"
#include "trial.h"

#define LINEAR "1 + x - 2*y + 3*z"
/* Every separate piece has faces on both sides of this. */
#define FACING "nx + 0.7*ny + 0.4*nz > 0"
#define STEP 0.125

enum { N = 15, MOST_ITERATIONS = 60 };
static const trial ON_GRID = {.half_box = 1, .n = N, .method = BAE_METHOD_CUT_CELL};

/* One random case. A failure is printed with its job, and the other cases still run. */
typedef struct {
    long number;
    uint64_t seed;
    assembly solid;
    char formula[ASSEMBLY_TEXT];
    trial given;
    int failures;
} sample;

static void for_each_sample(long usual_count, uint64_t salt, void (*check)(sample *)) {
    int failures = 0;
    const long first = environment_number("CELL_FIRST", 0);
    for (long number = first; number < first + environment_number("CELL_COUNT", usual_count); number++) {
        sample own = {.number = number, .given = ON_GRID};
        own.seed =
            ((uint64_t)environment_number("CELL_SEED", 1) << 32 | salt << 24 | (uint64_t)number) * 0x9e3779b97f4a7c15U;
        own.seed ^= own.seed >> 29;
        own.given.geometry = own.formula;
        check(&own);
        failures += own.failures;
    }
    assert_int_equal(failures, 0);
}

static void record_failure(sample *own) {
    fprintf(stderr, "  in case %ld%s: ", own->number, own->given.mesh ? ", as an STL" : "");
    trial_print(own->given);
    own->failures++;
}

#define expect_below(own, value, limit) expect(own, value, limit, #value)
static void expect(sample *own, double value, double limit, const char *what) {
    if (!(value <= limit)) {
        fprintf(stderr, "%s is %.3g, expected at most %.3g\n", what, value, limit);
        record_failure(own);
    }
}

/* NULL after a failure. */
static bae_solution *solve(sample *own) {
    bae_solution *solution = NULL;
    bae_error error = {0};
    if (trial_attempt(own->given, &solution, &error) != BAE_OK) {
        fprintf(stderr, "%s: %s\n", bae_status_code(error.status), error.detail);
        record_failure(own);
        return NULL;
    }
    const double iterations = (double)bae_solution_report(solution)->iterations;
    expect_below(own, iterations, MOST_ITERATIONS);
    return solution;
}

static void draw_shape(sample *own, bool with_cylinders) {
    own->solid = assembly_random(&own->seed, STEP, with_cylinders);
    assembly_formula(&own->solid, own->formula);
}

/* By turns: boxes; boxes and cylinders; an STL, which is returned. */
static bae_mesh *draw_any_shape(sample *own) {
    draw_shape(own, own->number % 3 == 1);
    bae_mesh *mesh = own->number % 3 == 2 ? assembly_mesh(&own->solid, own->number % 2 ? STL_ASCII : STL_BINARY) : NULL;
    own->given.mesh = mesh;
    return mesh;
}

static double relative_error(double value, double expected) {
    return fabs(value / expected - 1);
}

static double linear(const double point[3]) {
    return 1 + point[0] - 2 * point[1] + 3 * point[2];
}

/* A thin part may hold no node, so the middle of each block is probed too. */
static void check_linear_field(sample *own) {
    bae_mesh *mesh = draw_any_shape(own);
    const trial_part mixes[][2] = {{{BAE_DIRICHLET}},
                                   {{BAE_NEUMANN, .where = FACING}},
                                   {{BAE_ROBIN, .alpha = "3"}},
                                   {{BAE_NEUMANN, .where = FACING}, {BAE_ROBIN, .alpha = "20", .beta = "0.5"}}};
    own->given.parts[0] = mixes[own->number % 4][0];
    own->given.parts[1] = mixes[own->number % 4][1];
    own->given.exact = LINEAR;
    own->given.tolerance = 1e-11;
    if (own->number % 5 == 4) {
        own->given.exterior = true;
        own->given.far_field = LINEAR;
    } else if (own->number % 5 >= 2) {
        own->given.sigma = pow(10, random_between(&own->seed, -2, 3));
    }
    bae_solution *solution = solve(own);
    for (int at = 0; solution && at < own->solid.count; at++) {
        const double *low = own->solid.blocks[at].low, *high = own->solid.blocks[at].high;
        double point[3];
        assembly_place(&own->solid, (double[]){(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2},
                       point);
        const bae_probe probe = probe_at(solution, point[0], point[1], point[2]);
        expect_below(own, probe.inside ? fabs(probe.u - linear(point)) : 0, 1e-6);
    }
    if (solution) {
        expect_below(own, bae_solution_report(solution)->max_error, 1e-6);
    }
    bae_solution_destroy(solution);
    bae_mesh_destroy(mesh);
}

static void a_linear_field_is_exact(void **state) {
    (void)state;
    for_each_sample(30, 1, check_linear_field);
}

/* What the source and the Neumann part supply leaves through the rest, or is absorbed. */
static void check_balance(sample *own) {
    bae_mesh *mesh = draw_any_shape(own);
    own->given.f = "2";
    own->given.sigma = own->number % 4 >= 2 ? 5 : 0;
    own->given.parts[0] = (trial_part){BAE_NEUMANN, FACING, .g = "0.5"};
    own->given.parts[1] = own->number % 2 ? (trial_part){BAE_ROBIN, .alpha = "4"} : (trial_part){BAE_DIRICHLET};
    bae_solution *solution = solve(own);
    if (solution) {
        const bae_report *report = bae_solution_report(solution);
        const double supplied = 2 * report->volume + 0.5 * report->parts[0].area;
        expect_below(own, relative_error(report->parts[0].flux, 0.5 * report->parts[0].area), 1e-9);
        expect_below(own, relative_error(own->given.sigma * report->integral - report->parts[1].flux, supplied), 1e-6);
    }
    bae_solution_destroy(solution);
    bae_mesh_destroy(mesh);
}

static void flows_balance_the_sources(void **state) {
    (void)state;
    for_each_sample(18, 2, check_balance);
}

/* Weak cooling magnifies any leak. The heat that leaves is taken from u itself, so no adjusted flux can hide one. */
static void check_cooling(sample *own) {
    bae_mesh *mesh = draw_any_shape(own);
    own->given.f = "1";
    own->given.parts[0] = (trial_part){BAE_ROBIN, .alpha = "1e-4"};
    bae_solution *solution = solve(own);
    if (solution) {
        bae_surface *surface = surface_of(solution);
        expect_below(
            own, relative_error(1e-4 * measure_surface(surface).integral, bae_solution_report(solution)->volume), 1e-4);
        bae_surface_destroy(surface);
    }
    bae_solution_destroy(solution);
    bae_mesh_destroy(mesh);
}

static void u_is_at_the_level_that_balances_the_source(void **state) {
    (void)state;
    for_each_sample(18, 6, check_cooling);
}

/* Gives ∫u. */
static double check_measures(sample *own, double volume, double area, double within) {
    bae_solution *solution = solve(own);
    if (!solution) {
        return NAN;
    }
    const bae_report *report = bae_solution_report(solution);
    const double integral = report->integral;
    expect_below(own, relative_error(report->volume, volume), within);
    expect_below(own, relative_error(total_area(report), area), within);
    bae_solution_destroy(solution);
    return integral;
}

/*
 * An STL's corners are rounded to floats, which changes a layer's volume by up to its area times that rounding. Gives
 * how far the two values of ∫u differ.
 */
static double measure_with_stl(sample *own, double slack) {
    const measures exact = assembly_measures(&own->solid);
    const double slenderness = exact.area / exact.volume;
    own->given.f = "1";
    own->given.parts[0] = (trial_part){BAE_ROBIN, .alpha = "2"};
    const double from_formula = check_measures(own, exact.volume, exact.area, 1e-9 * slenderness + slack / 1000);
    bae_mesh *mesh = assembly_mesh(&own->solid, own->number % 2 ? STL_ASCII : STL_BINARY);
    own->given.mesh = mesh;
    const double from_stl = check_measures(own, exact.volume, exact.area, 1e-7 * slenderness + slack);
    bae_mesh_destroy(mesh);
    return relative_error(from_stl, from_formula) - 2e-7 * slenderness;
}

/*
 * A face that grazes a grid plane may round into it. The two then have different unknowns, and agree only to the grid's
 * error. Both bounds for such faces are those of docs/cut-cell.md.
 */
static void compare_with_stl(sample *own) {
    const bool may_graze = own->solid.angle > 0 && own->solid.angle < 1e-3;
    expect_below(own, measure_with_stl(own, may_graze ? 1e-4 : 0), may_graze ? 5e-3 : 1e-3);
}

static void check_formula_and_stl(sample *own) {
    draw_shape(own, false);
    compare_with_stl(own);
}

static void flat_faces_are_exact_in_a_formula_and_in_its_stl(void **state) {
    (void)state;
    for_each_sample(14, 3, check_formula_and_stl);
}

static void check_almost_upright(sample *own) {
    own->solid = (assembly){
        .blocks = {{{-0.375, -0.25, -0.2}, {STEP, 0.25, 0.25}}, {{STEP + 2e-4, -0.25, -0.2}, {0.4, 0, 0.25}}},
        .count = 2,
        .angle = pow(10, (double)(own->number % 8) - 11) * random_between(&own->seed, 1, 10)};
    for (int axis = 0; axis < 3; axis++) {
        own->solid.axis[axis] = random_between(&own->seed, -1, 1);
    }
    assembly_formula(&own->solid, own->formula);
    compare_with_stl(own);
}

static void faces_almost_on_grid_planes_leave_no_slivers(void **state) {
    (void)state;
    for_each_sample(8, 7, check_almost_upright);
}

static void check_shared_edge(sample *own) {
    own->solid = assembly_random(&own->seed, STEP, false);
    own->solid.blocks[0] = (block){.low = {-0.3, 0.11, -0.4}, .high = {-0.12, 0.4, 0.3}};
    own->solid.blocks[1] = (block){.low = {-0.12, 0.06, -0.2}, .high = {0.06, 0.11, 0.2}};
    own->solid.count = 2;
    assembly_formula(&own->solid, own->formula);
    /* Rounding may make the STL's boxes overlap, and they then conduct, so u is not compared. */
    measure_with_stl(own, 0);
}

static void boxes_that_share_only_an_edge_keep_their_measures(void **state) {
    (void)state;
    for_each_sample(4, 8, check_shared_edge);
}

static void check_curved(sample *own) {
    const double thin = STEP * pow(10, random_between(&own->seed, -2, -0.3));
    const double outer = random_between(&own->seed, 0.2, 0.4), inner = outer - thin;
    own->solid = assembly_random(&own->seed, STEP, false);
    own->solid.blocks[0] = (block){{-outer, -outer, -0.4}, {outer, outer, 0.4}, .is_round = true};
    own->solid.blocks[1] = (block){{-inner, -inner, -0.5}, {inner, inner, 0.5}, true, true};
    own->solid.count = 2;
    own->given.f = "1";
    own->given.parts[0] = (trial_part){BAE_ROBIN, .alpha = "2"};
    if (own->number % 3 == 0) {
        own->solid.blocks[0] = (block){{-thin, -thin, -0.4}, {thin, thin, 0.4}, .is_round = true};
        own->solid.count = 1;
        assembly_formula(&own->solid, own->formula);
        check_measures(own, 0.8 * M_PI * thin * thin, 2 * M_PI * thin * (0.8 + thin), 1e-3);
    } else if (own->number % 3 == 1) {
        const double ring = M_PI * (outer * outer - inner * inner);
        assembly_formula(&own->solid, own->formula);
        check_measures(own, 0.8 * ring, 2 * ring + 1.6 * M_PI * (outer + inner), 1e-3);
    } else {
        const double *centre = own->solid.offset;
        snprintf(own->formula, sizeof own->formula,
                 "translate(subtract(sphere(0,0,0, %.17g), sphere(0,0,0, %.17g)), %.17g,%.17g,%.17g)", outer, inner,
                 centre[0], centre[1], centre[2]);
        check_measures(own, 4 * M_PI / 3 * (pow(outer, 3) - pow(inner, 3)), 4 * M_PI * (outer * outer + inner * inner),
                       1e-3);
    }
}

static void a_thin_rod_tube_or_shell_keeps_its_volume_and_area(void **state) {
    (void)state;
    for_each_sample(6, 4, check_curved);
}

/* Two halves of a bar of length 0.8 and section 0.2, whose ends are at 1 and 0. The gap between them may be 0. */
static void check_joint(sample *own) {
    const double gap = own->number % 2 ? STEP * pow(10, random_between(&own->seed, -3, -0.3)) : 0;
    const double joint = own->number % 3 ? random_between(&own->seed, -0.2, 0.2) : STEP;
    assembly *bar = &own->solid;
    *bar = assembly_random(&own->seed, STEP, false);
    bar->blocks[0] = (block){.low = {-0.4, -0.25, -0.2}, .high = {joint, 0.25, 0.2}};
    bar->blocks[1] = (block){.low = {joint + gap, -0.25, -0.2}, .high = {0.4, 0.25, 0.2}};
    bar->count = 2;
    assembly_formula(bar, own->formula);
    char ends[2][256];
    for (int end = 0; end < 2; end++) {
        assembly turned = {.axis = {bar->axis[0], bar->axis[1], bar->axis[2]}, .angle = bar->angle};
        double along[3];
        assembly_place(&turned, (double[]){end ? 1 : -1, 0, 0}, along);
        snprintf(ends[end], sizeof ends[end],
                 "a = %.17g; b = %.17g; c = %.17g; a*nx + b*ny + c*nz > 0.9 && a*x + b*y + c*z > %.17g", along[0],
                 along[1], along[2],
                 0.39 + along[0] * bar->offset[0] + along[1] * bar->offset[1] + along[2] * bar->offset[2]);
        own->given.parts[end] = (trial_part){BAE_DIRICHLET, ends[end], .g = end ? "0" : "1"};
    }
    own->given.parts[2] = (trial_part){.condition = BAE_NEUMANN};
    own->given.method = BAE_METHOD_AUTO;
    bae_mesh *mesh = own->number % 4 == 3 ? assembly_mesh(bar, STL_BINARY) : NULL;
    own->given.mesh = mesh;
    bae_solution *solution = solve(own);
    if (solution) {
        const bae_report *report = bae_solution_report(solution);
        const double conducted = gap > 0 ? 0 : 0.2 / 0.8;
        expect_below(own, fabs(report->parts[0].flux - conducted), 1e-6);
        expect_below(own, fabs(report->parts[1].flux + conducted), 1e-6);
    }
    bae_solution_destroy(solution);
    bae_mesh_destroy(mesh);
}

static void a_slit_separates_and_touching_boxes_conduct(void **state) {
    (void)state;
    for_each_sample(12, 5, check_joint);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_linear_field_is_exact),
        cmocka_unit_test(flows_balance_the_sources),
        cmocka_unit_test(u_is_at_the_level_that_balances_the_source),
        cmocka_unit_test(flat_faces_are_exact_in_a_formula_and_in_its_stl),
        cmocka_unit_test(faces_almost_on_grid_planes_leave_no_slivers),
        cmocka_unit_test(boxes_that_share_only_an_edge_keep_their_measures),
        cmocka_unit_test(a_thin_rod_tube_or_shell_keeps_its_volume_and_area),
        cmocka_unit_test(a_slit_separates_and_touching_boxes_conduct),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

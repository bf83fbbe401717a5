#include "plan/choice.h"

#include "base/error.h"
#include "problem/parts.h"

/* In steps. A rod or a ball of this radius holds a few nodes across, wherever they fall. */
#define LEAST_RADIUS 1.5
/* On a shape with edges, cut-edge's areas and volumes are of second order, and 0.2% off at this radius. */
#define LEAST_RADIUS_FOR_TOTALS 8.0
/* Where u is given all round a taper it can hardly be wrong, and this share of the surface changes no total much. */
#define MOST_TAPER_SHARE 0.1
/* Data that change with time are looked at this often. */
enum { TIME_SAMPLES = 16 };

bae_status grid_survey_begin(const bae_problem *problem, const placement *place, task *call, grid_survey *survey) {
    const lattice window = placement_window(place, place->h);
    TRY(scene_build(problem, &window, call, &survey->stage));
    return survey_shape(&survey->stage, call, &survey->shape);
}

void grid_survey_release(grid_survey *survey) {
    scene_release(&survey->stage);
}

static void locate(const grid_survey *survey, const least_size *found, double point[3]) {
    const lattice *grid = &survey->stage.pool.grid;
    for (int axis = 0; axis < 3; axis++) {
        point[axis] = lattice_coordinate(grid, axis, 0) + found->place[axis] * grid->h;
    }
}

bool sampling_misses_shape(const grid_survey *survey, const bae_problem *problem, bool warns, task *call) {
    const shape_survey *found = &survey->shape;
    const bool is_one_value = problem_part_count(problem) == 1 && problem_part(problem, 0)->condition == BAE_DIRICHLET;
    least_size least = found->thickness;
    if (found->taper.size < least.size && (!is_one_value || found->taper_share > MOST_TAPER_SHARE)) {
        least = found->taper;
    }
    if (found->radius.size < LEAST_RADIUS && 2 * found->radius.size < least.size) {
        least = found->radius;
        least.size *= 2;
    }
    if (warns && isfinite(least.size)) {
        double point[3];
        locate(survey, &least, point);
        task_warn(
            call, "thin-part",
            "Near (%.4g, %.4g, %.4g) the shape, or a gap in it, is only %.2g grid steps thick. This method may miss "
            "some of it, and u, areas and fluxes may be far off there. Leave method and order out, or raise N.",
            point[0], point[1], point[2], least.size);
    }
    return isfinite(least.size);
}

static bae_status find_rough(const grid_survey *survey, const bae_problem *problem, sampled data, bool on_surface,
                             task *call, least_size *found) {
    const int times = expr_variables(data.tape) & EXPR_TIME ? TIME_SAMPLES : 1;
    bae_status status = BAE_OK;
    for (int at = 0; status == BAE_OK && isinf(found->size) && at < times; at++) {
        const data_recipe recipe = {
            .formula = data.tape, .time = problem->choice.end * at / (TIME_SAMPLES - 1), .field = data.field};
        piecewise pieces;
        status = piecewise_build(&recipe, &survey->stage.pool, call, &pieces);
        status = status == BAE_OK ? survey_data(&survey->stage, &pieces, on_surface, call, found) : status;
        piecewise_release(&pieces);
    }
    return status;
}

bae_status sampling_misses_data(const grid_survey *survey, const bae_problem *problem, bool warns, task *call,
                                bool *misses) {
    least_size rough = NO_SIZE;
    bool has_totals = !expr_is_zero(problem->source.tape);
    TRY(has_totals ? find_rough(survey, problem, (sampled){problem->source.tape, "f", "f"}, false, call, &rough)
                   : BAE_OK);
    const char *name = isfinite(rough.size) ? "f" : "initial";
    TRY(!expr_is_zero(problem->initial.tape)
            ? find_rough(survey, problem, (sampled){problem->initial.tape, "time/initial", "initial"}, false, call,
                         &rough)
            : BAE_OK);
    name = isfinite(rough.size) ? name : "g";
    for (size_t part = 0; part < problem->part_count; part++) {
        const part_field field = problem_part_field(part, BAE_PART_G);
        const expr *g = problem->parts[part].terms[BAE_PART_G].tape;
        if (problem->parts[part].condition != BAE_DIRICHLET && !expr_is_zero(g)) {
            has_totals = true;
            TRY(find_rough(survey, problem, (sampled){g, field.text, "g"}, true, call, &rough));
        }
    }
    if (warns && isfinite(rough.size)) {
        double point[3];
        locate(survey, &rough, point);
        task_warn(
            call, "rough-data",
            "Near (%.4g, %.4g, %.4g), %s jumps, has a kink or varies within a grid step. This method only samples "
            "it, so its total may be far off. Leave method and order out.",
            point[0], point[1], point[2], name);
    }
    *misses = isfinite(rough.size) ||
              (has_totals && survey->shape.has_edges && survey->shape.radius.size < LEAST_RADIUS_FOR_TOTALS);
    return BAE_OK;
}

bool sampling_may_fail(const grid_survey *survey, const bae_problem *problem) {
    return problem_part_count(problem) > 1 || survey->shape.has_touching_faces ||
           (survey->shape.has_inner_edges && problem_settings(problem).gives_derivatives);
}

/* scene → cells → unknowns → elements → rows, coarse space and blocks. */
#include "cut_cell/system.h"

#include "base/error.h"
#include "cut_cell/doubts.h"
#include "cut_cell/media.h"
#include "problem/parts.h"

size_t cell_system_cycle_length(const settings *choice) {
    return choice->precondition ? 30 : 200;
}

/* A logic takes any number but 0 as true, but a `where` such as "z - 1" is a mistake. Some points of the surface tell.
 */
static bae_status check_wheres(const cell_grid *cells, const bae_problem *problem, bae_error *error) {
    enum { POINTS = 16 };
    for (size_t part = 0; cells->facet_count > 0 && part < problem->part_count; part++) {
        const expr *where = problem->parts[part].terms[BAE_PART_WHERE].tape;
        expr_evaluator *evaluator = where ? expr_evaluator_create(where) : NULL;
        TRY(where && !evaluator ? BAE_OUT_OF_MEMORY : BAE_OK);
        double point[3], value = 0;
        for (size_t at = 0; where && at < POINTS && !(value != floor(value) && isfinite(value)); at++) {
            const facet *face = &cells->facets[at * cells->facet_count / POINTS];
            const double *normal = face->normal;
            double middle[3];
            points_mean(face->vertex_count, cells->vertices + face->first_vertex, middle);
            cell_position(&cells->grid, cell_grid_piece_cell(cells, face->piece), middle, point);
            expr_evaluate_points(evaluator,
                                 &(expr_points){1, {point, point + 1, point + 2}, {normal, normal + 1, normal + 2}, 0},
                                 &value);
        }
        expr_evaluator_destroy(evaluator);
        TRY(value != floor(value) && isfinite(value) ? problem_refuse_where(part, value, point, error) : BAE_OK);
    }
    return BAE_OK;
}

/* Cells see all of the shape, down to the tolerance. */
static bae_status check_cells(const cell_model *model, const bae_problem *problem, task *call) {
    const cell_grid *cells = &model->cells;
    if (cells->piece_count == 0) {
        return error_set(
            call->error, BAE_UNDER_RESOLVED, "geometry",
            "Nothing of the shape is thicker than %.2g, which rounding hides on a grid with the step %.3g. "
            "Give it some thickness, or use a smaller box.",
            (cells->tolerance + model->stage.mesh_tolerance) * cells->grid.h, cells->grid.h);
    }
    size_t *counts = ZEROED(size_t, problem->part_count + 2);
    TRY(counts ? BAE_OK : BAE_OUT_OF_MEMORY);
    for (const facet *face = cells->facets; face < cells->facets + cells->facet_count; face++) {
        counts[face->part + 1] += face->other == NO_PIECE;
    }
    for (size_t part = 0; part < problem->part_count; part++) {
        counts[part + 1] += counts[part];
    }
    problem_warn_of_empty_parts(problem, counts, call);
    memory_free(counts);
    return check_wheres(cells, problem, call->error);
}

/* Cells would take what two solids of a mesh share for a cavity. A trace of the grid's lines finds that. */
static bae_status refuse_crossing_solids(const closure_setting *setting, const lattice *window, task *call) {
    const bae_mesh *mesh = mesh_of(setting->problem->solid);
    bool has_several = false;
    for (size_t at = 1; mesh && at < mesh->header->triangle_count; at++) {
        has_several |= mesh->triangles[at].shell != mesh->triangles[0].shell;
    }
    if (!has_several) {
        return BAE_OK;
    }
    task inner;
    domain region = {0};
    task_start_within(&inner, call, 0, call->error);
    const bae_status status = shape_trace(setting->domain, window, &inner, &region);
    domain_release(&region);
    return status == BAE_UNDER_RESOLVED ? BAE_OK : status;
}

static bae_status build_model(const closure_setting *setting, task *call, cell_model *model) {
    const lattice window = placement_window(&setting->place, setting->place.h);
    model->solid = shape_retain(setting->domain);
    TRY(media_list(setting, model));
    TRY(refuse_crossing_solids(setting, &window, call));
    TRY(scene_build(setting->problem, &window, call, &model->stage));
    TRY(cell_grid_build(&model->stage, call, 0.9, &model->cells));
    TRY(check_cells(model, setting->problem, call));
    TRY(media_measure(setting->problem, model, call->error));
    TRY(numbering_build(&model->cells, call, &model->numbers));
    const census counts = {.size = {window.size[0], window.size[1], window.size[2]},
                           .inside = (double)model->numbers.regular.node_count,
                           .cuts = (double)model->numbers.band_count,
                           .extra_facets =
                               fmax(0, (double)model->cells.facet_count - (double)model->cells.piece_count)};
    return setting->admit(setting, &counts, call);
}

static bae_status check_totals(const bae_problem *problem, const surface_terms *terms, bae_error *error) {
    for (size_t part = 0; part < problem->part_count; part++) {
        if (part_gives_total(&problem->parts[part]) && terms->part_areas[part] == 0) {
            return error_set(error, BAE_INVALID_JOB, problem_part_field(part, BAE_PART_WHERE).text,
                             "boundaries[%zu] matches no point of the surface, so no flow can pass through it. A point "
                             "belongs to the first part whose where holds.",
                             part);
        }
    }
    return BAE_OK;
}

static bae_status build_from_elements(const closure_setting *setting, task *call, double until, element_set *elements,
                                      cell_system *system) {
    const cell_model *model = &system->model;
    TRY(elements_build(model, setting->problem, call, 0.5, elements, &system->terms));
    TRY(check_totals(setting->problem, &system->terms, call->error));
    doubts_about_surface(model, setting->problem, &system->terms, call);
    TRY(bodies_find(model, setting->problem, &system->terms, elements, call, &system->bodies));
    TRY(rows_build(model, elements, call, 1, &system->rows));
    TRY(task_stage(call, "preconditioner", until));
    return setting->choice.precondition ? coarse_space_build(model, elements, call, &system->coarse) : BAE_OK;
}

bae_status cell_system_create(const closure_setting *setting, task *call, double until, closure **made) {
    cell_system *system = ZEROED(cell_system, 1);
    *made = (closure *)system;
    TRY(system ? BAE_OK : BAE_OUT_OF_MEMORY);
    system->choice = setting->choice;
    system->place = setting->place;
    TRY(build_model(setting, call, &system->model));
    TRY(task_stage(call, "rows", CLOSURE_ROWS_END * until));
    element_set elements = {0};
    const bae_status status = build_from_elements(setting, call, until, &elements, system);
    elements_release(&elements);
    TRY(status);
    TRY(fields_build(&system->model, &setting->choice, setting->store, call, &system->fields));
    const bool needs_blocks = setting->choice.precondition;
    TRY(needs_blocks
            ? blocks_build(&system->model, &system->rows, &system->fields, setting->store, call, 1, &system->inverse)
            : BAE_OK);
    system->base = (closure){.value_count = system->model.numbers.value_count,
                             .unknown_count = system->model.numbers.band_count,
                             .part_count = problem_part_count(setting->problem),
                             .table_was_warm =
                                 system->fields.tables_were_warm && (!needs_blocks || system->inverse.tables_were_warm),
                             .has_free_constant = system->bodies.has_free_constant};
    return BAE_OK;
}

void cell_system_destroy(closure *self) {
    cell_system *system = (cell_system *)self;
    cell_model *model = &system->model;
    blocks_release(&system->inverse);
    coarse_space_release(&system->coarse);
    fields_release(&system->fields);
    bodies_release(&system->bodies);
    rows_release(&system->rows);
    memory_free(system->terms.depths);
    memory_free(system->terms.traces);
    memory_free(system->terms.part_areas);
    numbering_release(&model->numbers);
    cell_grid_release(&model->cells);
    scene_release(&model->stage);
    memory_free(model->media);
    memory_free(model->contacts);
    shape_release(model->solid);
    memory_free(system);
}

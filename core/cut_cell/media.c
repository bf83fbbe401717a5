#include "cut_cell/media.h"

#include <stdio.h>

#include "base/error.h"

/* In steps squared. Less is what rounding leaves where two materials share only an edge. */
#define LEAST_CONTACT_AREA 1e-7

bae_status media_list(const closure_setting *setting, cell_model *model) {
    const bae_problem *problem = setting->problem;
    const size_t count = model->medium_count = problem_material_count(problem);
    const double h = setting->place.h, rate = settings_step_rate(&setting->choice);
    model->media = ALLOCATE(medium, count);
    model->contacts = problem->filling.contact_count > 0 ? ZEROED(double, count *count) : NULL;
    TRY(model->media && (model->contacts || problem->filling.contact_count == 0) ? BAE_OK : BAE_OUT_OF_MEMORY);
    for (size_t m = 0; m < count; m++) {
        const material_properties own = problem_material_properties(problem, m);
        model->media[m] = (medium){own.k, own.capacity, own.sigma, (own.sigma + own.capacity * rate) * h * h, 0};
    }
    for (size_t at = 0; model->contacts && at < problem->filling.contact_count; at++) {
        const size_t *between = problem->filling.contacts[at].between;
        model->contacts[between[0] * count + between[1]] = model->contacts[between[1] * count + between[0]] =
            problem->filling.contacts[at].resistance / h;
    }
    return BAE_OK;
}

static bae_status check_contacts(const domain_filling *filling, const cell_model *model, bae_error *error) {
    const cell_grid *cells = &model->cells;
    const size_t count = model->medium_count;
    double *areas = ZEROED(double, count *count);
    TRY(areas ? BAE_OK : BAE_OUT_OF_MEMORY);
    for (const facet *face = cells->facets; face < cells->facets + cells->facet_count; face++) {
        if (face->other != NO_PIECE) {
            const size_t a = cells->pieces[face->piece].material, b = cells->pieces[face->other].material;
            areas[a < b ? a * count + b : b * count + a] += face->area;
        }
    }
    size_t at = 0;
    while (at < filling->contact_count &&
           areas[filling->contacts[at].between[0] * count + filling->contacts[at].between[1]] > LEAST_CONTACT_AREA) {
        at++;
    }
    memory_free(areas);
    if (at == filling->contact_count) {
        return BAE_OK;
    }
    char field[48];
    snprintf(field, sizeof field, "contacts/%zu", at);
    return error_set(error, BAE_INVALID_JOB, field,
                     "materials[%zu] and materials[%zu] never touch, so this contact would do nothing. Check their "
                     "shapes for a gap, or for a third material between them.",
                     filling->contacts[at].between[0], filling->contacts[at].between[1]);
}

bae_status media_measure(const bae_problem *problem, cell_model *model, bae_error *error) {
    const cell_grid *cells = &model->cells;
    size_t wholes[CELL_CUT + 1] = {0};
    for (size_t at = 0, count = lattice_count(&cells->grid); at < count; at++) {
        wholes[cells->labels[at]]++;
    }
    for (size_t piece = 0; piece < cells->piece_count; piece++) {
        model->media[cells->pieces[piece].material].volume += piece_volume(cells->pieces[piece].mass);
    }
    for (size_t m = 0; m < model->medium_count; m++) {
        model->media[m].volume += (double)wholes[m + 1];
        if (m < problem->filling.material_count && model->media[m].volume == 0) {
            return error_set(error, BAE_INVALID_JOB, problem_material_field(m, BAE_MATERIAL_WHERE).text,
                             "materials[%zu] holds no volume. It lies outside the domain, or the materials before it "
                             "take all of it: a point belongs to the first whose where holds.",
                             m);
        }
    }
    return problem->filling.contact_count > 0 ? check_contacts(&problem->filling, model, error) : BAE_OK;
}

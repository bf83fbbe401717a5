#include "cut_cell/doubts.h"

#include "closure/warnings.h"
#include "problem/parts.h"

/* Relative: what the geometry promises. */
#define QUIET_AREA_ERROR 1e-3
/* In steps. Around a thinner wire, much of the logarithmic fall of u lies within one cell. */
#define LEAST_WIRE_RADIUS 0.5
/* A rod of that radius fills at most π/4 of a cell, so a piece that fills more lies around a hole. */
#define AROUND_WIRE_VOLUME 0.8
/* A film that conducts less than this part of k/radius sets the flow itself, whatever u does nearby. */
#define LEAST_WIRE_BIOT 0.1
/* σh²/k, from which the layer 1/√(σ/k) is thinner than 1.4 steps. */
#define LAYER_SINK 0.5
/* There is a layer if u's slope at the surface would change it by this part of its size within a step. */
#define LAYER_SLOPE 0.25
/* In steps squared. The slope on a smaller facet is mostly noise. */
#define LEAST_LAYER_AREA 0.001

static void locate(const cell_grid *cells, const facet *face, double point[3]) {
    cell_position(&cells->grid, cell_grid_piece_cell(cells, face->piece), cells->vertices[face->first_vertex], point);
}

static bool is_on_thin_wire(const film_reader *reader, const facet *face, double radius) {
    const cell_piece *piece = &reader->model->cells.pieces[face->piece];
    const boundary_part *part = problem_part(reader->problem, face->part);
    if (radius >= LEAST_WIRE_RADIUS || face->other != NO_PIECE || !part_is_tied(part) ||
        piece_volume(piece->mass) < AROUND_WIRE_VOLUME) {
        return false;
    }
    const film own = film_of_facet(reader, face);
    return !part_is_uniform(part) ||
           own.pull * radius > LEAST_WIRE_BIOT * own.keep * reader->model->media[piece->material].k;
}

void doubts_about_surface(const cell_model *model, const bae_problem *problem, const surface_terms *terms, task *call) {
    const cell_grid *cells = &model->cells;
    const film_reader reader = {.model = model, .problem = problem, .terms = terms};
    bool is_rough = false, has_wire = false;
    for (const facet *face = cells->facets; face < cells->facets + cells->facet_count; face++) {
        const atom *curve = face->curve < 0 ? NULL : &model->stage.pool.atoms.items[face->curve];
        double point[3];
        if (curve && !is_rough && atom_area_error(curve) > QUIET_AREA_ERROR) {
            is_rough = true;
            locate(cells, face, point);
            task_warn(call, "rough-surface",
                      "The curved surface at (%.4g, %.4g, %.4g) would take more flat faces than the limit allows. With "
                      "fewer, its area is about %.2g%% too large, and so is any flux that is given or convected there.",
                      point[0], point[1], point[2], 100 * atom_area_error(curve));
        }
        if (curve && !has_wire && is_on_thin_wire(&reader, face, atom_radius(curve))) {
            has_wire = true;
            locate(cells, face, point);
            task_warn(
                call, "thin-wire",
                "The domain surrounds a wire or a ball at (%.4g, %.4g, %.4g) whose radius is only about %.2g grid "
                "steps. u changes faster around it than the grid can follow, so its flux may be far too small. "
                "Raise N until the radius is a step or more.",
                point[0], point[1], point[2], atom_radius(curve));
        }
    }
}

void doubts_about_layer(const cell_system *system, const bae_problem *problem, const surface_load *data,
                        const double *u, task *call) {
    const cell_model *model = &system->model;
    const cell_grid *cells = &model->cells;
    const double h = cells->grid.h;
    double slope = 0, thickness = 0;
    for (size_t f = 0; f < cells->facet_count; f++) {
        const facet *face = &cells->facets[f];
        const medium *own = &model->media[cells->pieces[face->piece].material];
        if (own->sigma * h * h >= LAYER_SINK * own->k && face->other == NO_PIECE && face->area > LEAST_LAYER_AREA) {
            const double here = fabs(facet_measure(system, problem, data, u, f).heat) / (own->k * face->area);
            thickness = here > slope ? sqrt(own->k / own->sigma) : thickness;
            slope = fmax(slope, here);
        }
    }
    double size = 0;
    for (size_t piece = 0; slope > 0 && piece < cells->piece_count; piece++) {
        const double *mass = cells->pieces[piece].mass;
        double integral = 0;
        for (int c = 0; c < CORNERS; c++) {
            integral += mass[c] * u[model->numbers.places[model->numbers.of_piece[piece][c]]];
        }
        size = fmax(size, fabs(integral) / piece_volume(mass));
    }
    if (slope > LAYER_SLOPE * size) {
        warn_of_layer(thickness, h, call);
    }
}

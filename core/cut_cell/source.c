#include "cut_cell/source.h"

#include <string.h>

#include "base/error.h"
#include "cells/rule.h"
#include "cells/walk.h"
#include "cut_cell/faults.h"
#include "lattice/runs.h"
#include "linalg/vector.h"

/* A block of whole cells is sampled at once, by 2³ Gauss points in each, if it is no coarser than this. */
enum { BLOCK_CELLS = 4 };
#define BLOCK_COARSENESS 1.4
#define GAUSS_OFFSET 0.21132486540518712

void field_add_mass(const cell_system *system, const double *factors, const double *from, double *to) {
    const numbering *numbers = &system->model.numbers;
    for (run_cursor span = runs_of_domain(&numbers->regular); run_next(&span);) {
        const double factor = factors[system->model.cells.labels[span.offset] - 1];
        for (size_t at = span.offset; factor != 0 && at < run_offset(&span, span.end); at++) {
            to[at] += from ? factor * from[at] : factor;
        }
    }
    for (size_t at = 0; at < numbers->band_count; at++) {
        const size_t place = numbers->places[at];
        to[place] += factors[numbers->near[at].material] * system->rows.mass[at] * (from ? from[place] : 1);
    }
}

void field_sum_by_material(const cell_system *system, const double *weights, const double *field, double *sums) {
    const numbering *numbers = &system->model.numbers;
    memset(sums, 0, system->model.medium_count * sizeof *sums);
    for (run_cursor span = runs_of_domain(&numbers->regular); run_next(&span);) {
        sums[system->model.cells.labels[span.offset] - 1] +=
            vectors()->sum((size_t)(span.end - span.begin), field + span.offset);
    }
    for (size_t at = 0; at < numbers->band_count; at++) {
        sums[numbers->near[at].material] += (weights ? weights[at] : 1) * field[numbers->places[at]];
    }
}

typedef struct integrating integrating;

/* One thread's scratch, and the cell that it is at. */
typedef struct {
    integrator sums;
    const integrating *whole;
    size_t tile;
    const logic *labels;
    const cell_piece *pieces;
    double (*loads)[CORNERS], *load; /* of the cell's pieces, and of the one in hand */
    bae_error fault;
} cell_work;

struct integrating {
    const cell_model *model;
    const volume_data *given;
    const piecewise *data;
    double *field;
    cell_work *threads[LIMIT_THREADS];
    fault_log faults;
    cancel_watch watch;
};

/* Flat faces stick out of a curved surface a little, where the data need not be defined. */
static bae_status refuse_if_inside(cell_work *work, const double local[3], double value) {
    const cell_model *model = work->whole->model;
    const volume_data *given = work->whole->given;
    const double *origin = work->sums.cutter.origin;
    double point[3];
    bool is_inside = false;
    cell_position(&model->cells.grid, (int16_t[]){(int16_t)origin[0], (int16_t)origin[1], (int16_t)origin[2]}, local,
                  point);
    TRY(shape_contains(model->solid, 1, (const double *[]){&point[0], &point[1], &point[2]}, &is_inside));
    return is_inside
               ? sample_refuse((sampled){NULL, given->recipe.field, given->name}, value, "point", point, &work->fault)
               : BAE_OK;
}

static bae_status add_samples(void *user, const point_rule *rule, const double *values) {
    cell_work *work = user;
    const double mean = rule_finite_mean(rule, values);
    for (int at = 0; at < rule->count; at++) {
        double hats[CORNERS];
        TRY(isfinite(values[at]) ? BAE_OK : refuse_if_inside(work, rule->at[at], values[at]));
        const double weighted = rule->weights[at] * (isfinite(values[at]) ? values[at] : isfinite(mean) ? mean : 0);
        cell_hats(rule->at[at], hats);
        for (int c = 0; c < CORNERS; c++) {
            work->load[c] += weighted * hats[c];
        }
    }
    return BAE_OK;
}

static bae_status integrate_case(void *user, const polytope *part, logic_ref label) {
    cell_work *work = user;
    return label == LOGIC_LABEL(0) ? BAE_OK : integrate_polytope(&work->sums, part, label);
}

static bool is_wanted(const integrating *whole, int index) {
    return !whole->given->is_wanted || whole->given->is_wanted[index];
}

static bae_status integrate_part(void *user, const polytope *part, uint32_t piece) {
    cell_work *work = user;
    work->load = work->loads[piece];
    return is_wanted(work->whole, work->pieces[piece].material)
               ? polytope_divide(&work->sums.cutter, part, work->labels, integrate_case, work)
               : BAE_OK;
}

/* The same total, shared by the masses and the values at the corners. */
static void lump(const double mass[CORNERS], const double corners[CORNERS], double load[CORNERS]) {
    double missing = 0;
    for (int c = 0; c < CORNERS; c++) {
        missing += load[c] - mass[c] * corners[c];
    }
    for (int c = 0; isfinite(missing) && c < CORNERS; c++) {
        load[c] = mass[c] * (corners[c] + missing / piece_volume(mass));
    }
}

static const smooth_case *only_case(const integrating *whole, const logic *labels) {
    return labels->root < 0 && labels->root != LOGIC_UNDEFINED
               ? &whole->data->cases.items[logic_label(labels->root) - 1]
               : NULL;
}

static double coarseness_on(cell_work *work, const smooth_case *own, const cell_range *cells) {
    double low[3], high[3];
    cell_range_box(cells, 0, low, high);
    return piecewise_coarseness(work->whole->data, own, work->sums.evaluator, low, high, INFINITY);
}

/* At the cells' nodes, or at their Gauss points, x running fastest. Gives the points along each axis. */
static void sample_cells(cell_work *work, const smooth_case *own, const cell_range *cells, bool at_nodes, int size[3],
                         double *values) {
    const lattice *grid = &work->whole->model->cells.grid;
    double lines[3][EXPR_BLOCK_SIDE];
    expr_grid block = {.axis = {lines[0], lines[1], lines[2]}};
    for (int axis = 0; axis < 3; axis++) {
        const int count = cells->end[axis] - cells->begin[axis];
        size[axis] = block.size[axis] = at_nodes ? count + 1 : 2 * count;
        for (int at = 0; at < size[axis]; at++) {
            lines[axis][at] = lattice_coordinate(grid, axis, cells->begin[axis] + (at_nodes ? at : at / 2)) +
                              (at_nodes ? 0 : grid->h * (at % 2 ? 1 - GAUSS_OFFSET : GAUSS_OFFSET));
        }
    }
    expr_evaluator_use(work->sums.evaluator, own->formula);
    expr_evaluate_block(work->sums.evaluator, &block, values);
}

static void add_to_whole_cell(const integrating *whole, const int cell[3], const double load[CORNERS]) {
    const lattice *grid = &whole->model->cells.grid;
    for (int c = 0; c < CORNERS; c++) {
        whole->field[lattice_index(grid, cell[0] + (c & 1), cell[1] + (c >> 1 & 1), cell[2] + (c >> 2))] +=
            whole->given->factor * load[c];
    }
}

static const cell_piece FULL_PIECE = {.mass = {0.125, 0.125, 0.125, 0.125, 0.125, 0.125, 0.125, 0.125}};

static bae_status integrate_cell(cell_work *work, const int cell[3], const logic *labels) {
    const integrating *whole = work->whole;
    const cell_grid *cells = &whole->model->cells;
    const uint8_t label = cells->labels[lattice_index(&cells->grid, cell[0], cell[1], cell[2])];
    const cell_entry full[2] = {{0, 0}, {0, 1}};
    const cell_entry *entry =
        label == CELL_CUT ? &cells->entries[cell_grid_rank(cells, cell[0], cell[1], cell[2])] : full;
    const size_t count = entry[1].first_piece - entry->first_piece;
    cell_piece filling = FULL_PIECE;
    filling.material = (uint8_t)(label - 1);
    arena *stack = &work->sums.cutter.stack;
    stack->top = (arena_mark){0};
    work->labels = labels;
    work->pieces = label == CELL_CUT ? cells->pieces + entry->first_piece : &filling;
    work->loads = arena_take(stack, count * sizeof *work->loads);
    TRY(work->loads ? BAE_OK : BAE_OUT_OF_MEMORY);
    memset(work->loads, 0, count * sizeof *work->loads);
    for (int axis = 0; axis < 3; axis++) {
        work->sums.cutter.origin[axis] = cell[axis];
    }
    const bae_status status =
        tree_visit_pieces(cell_tree_of(entry, cells->nodes), cells->tolerance, stack, integrate_part, work);
    const smooth_case *own = only_case(whole, labels);
    const cell_range alone = {{cell[0], cell[1], cell[2]}, {cell[0] + 1, cell[1] + 1, cell[2] + 1}};
    double corners[CORNERS] = {NAN};
    if (whole->given->is_lumped && own && coarseness_on(work, own, &alone) <= 1) {
        sample_cells(work, own, &alone, true, (int[3]){0}, corners);
    }
    for (size_t piece = 0; piece < count && status == BAE_OK; piece++) {
        if (!is_wanted(whole, work->pieces[piece].material)) {
            continue;
        }
        lump(work->pieces[piece].mass, corners, work->loads[piece]);
        for (int c = 0; label == CELL_CUT && c < CORNERS; c++) {
            const numbering *numbers = &whole->model->numbers;
            whole->field[numbers->places[numbers->of_piece[entry->first_piece + piece][c]]] +=
                whole->given->factor * work->loads[piece][c];
        }
        if (label != CELL_CUT) {
            add_to_whole_cell(whole, cell, work->loads[piece]);
        }
    }
    work->pieces = NULL;
    return status;
}

static void gather_corners(const double *values, const int size[3], int i, int j, int k, double out[CORNERS]) {
    for (int c = 0; c < CORNERS; c++) {
        out[c] = values[((k + (c >> 2)) * size[1] + j + (c >> 1 & 1)) * size[0] + i + (c & 1)];
    }
}

/* From the values at a cell's Gauss points, one axis after another. */
static void weigh_gauss_points(double load[CORNERS]) {
    for (int bit = 1; bit < CORNERS; bit *= 2) {
        for (int c = 0; c < CORNERS; c++) {
            if (!(c & bit)) {
                const double moved = GAUSS_OFFSET * (load[c | bit] - load[c]);
                load[c] = (load[c] + moved) / 2;
                load[c | bit] = (load[c | bit] - moved) / 2;
            }
        }
    }
}

static bae_status integrate_block(cell_work *work, const cell_range *range, const logic *labels) {
    enum { POINTS = EXPR_BLOCK_SIDE * EXPR_BLOCK_SIDE * EXPR_BLOCK_SIDE };
    const integrating *whole = work->whole;
    const cell_grid *cells = &whole->model->cells;
    double inner[POINTS], nodes[POINTS], load[CORNERS], corners[CORNERS];
    int inner_size[3], node_size[3];
    sample_cells(work, only_case(whole, labels), range, false, inner_size, inner);
    if (whole->given->is_lumped) {
        sample_cells(work, only_case(whole, labels), range, true, node_size, nodes);
    }
    const int width = inner_size[0] / 2, depth = inner_size[1] / 2;
    for (int at = 0; at < width * depth * inner_size[2] / 2; at++) {
        const int i = at % width, j = at / width % depth, k = at / width / depth;
        const int cell[3] = {range->begin[0] + i, range->begin[1] + j, range->begin[2] + k};
        const uint8_t label = cells->labels[lattice_index(&cells->grid, cell[0], cell[1], cell[2])];
        if (label == CELL_VOID || (label != CELL_CUT && !is_wanted(whole, label - 1))) {
            continue;
        }
        gather_corners(inner, inner_size, 2 * i, 2 * j, 2 * k, load);
        weigh_gauss_points(load);
        if (label == CELL_CUT || !isfinite(load[0])) {
            TRY(integrate_cell(work, cell, labels));
            continue;
        }
        if (whole->given->is_lumped) {
            gather_corners(nodes, node_size, i, j, k, corners);
            lump(FULL_PIECE.mass, corners, load);
        }
        add_to_whole_cell(whole, cell, load);
    }
    return BAE_OK;
}

static bool holds_wanted_cell(const integrating *whole, const cell_range *range) {
    const cell_grid *cells = &whole->model->cells;
    for (int k = range->begin[2]; k < range->end[2]; k++) {
        for (int j = range->begin[1]; j < range->end[1]; j++) {
            const uint8_t *labels = cells->labels + lattice_index(&cells->grid, 0, j, k);
            for (int i = range->begin[0]; i < range->end[0]; i++) {
                if (labels[i] == CELL_CUT || (labels[i] != CELL_VOID && is_wanted(whole, labels[i] - 1))) {
                    return true;
                }
            }
        }
    }
    return false;
}

static cell_work *work_of(integrating *whole, const walker *at) {
    cell_work *work = whole->threads[at->thread];
    if (!work) {
        work = whole->threads[at->thread] = ZEROED(cell_work, 1);
        if (!work || !integrator_begin(&work->sums, whole->data)) {
            return NULL;
        }
        work->whole = whole;
        work->sums.add = add_samples;
        work->sums.user = work;
        work->sums.watch = &whole->watch;
        work->sums.thread = at->thread;
    }
    work->sums.is_tiring &= work->tile == at->tile;
    work->tile = at->tile;
    return work;
}

static bae_status integrate_range(walker *at, const cell_range *range, const locality *near, bool *descend) {
    integrating *whole = at->whole->user;
    if (near->rest.root == LOGIC_LABEL(0) || !holds_wanted_cell(whole, range)) {
        return BAE_OK;
    }
    cell_work *work = work_of(whole, at);
    TRY(work ? BAE_OK : BAE_OUT_OF_MEMORY);
    const smooth_case *own = only_case(whole, &near->rest);
    const int side = cell_range_side(range);
    const bool is_smooth =
        own && side <= BLOCK_CELLS && coarseness_on(work, own, range) <= BLOCK_COARSENESS * side / BLOCK_CELLS;
    *descend = !is_smooth && side > 1;
    const bae_status status = *descend    ? BAE_OK
                              : is_smooth ? integrate_block(work, range, &near->rest)
                                          : integrate_cell(work, range->begin, &near->rest);
    return faults_note(&whole->faults, at->thread, at->tile, status, &work->fault);
}

static bae_status integrate_terms(const cell_model *model, const volume_data *given, const piecewise *data, task *call,
                                  double *field) {
    integrating *whole = ZEROED(integrating, 1);
    TRY(whole ? BAE_OK : BAE_OUT_OF_MEMORY);
    whole->model = model, whole->given = given, whole->data = data, whole->field = field;
    whole->watch.call = call;
    bae_status status = BAE_OK;
    for (size_t term = 0; status == BAE_OK && term < data->terms.count; term++) {
        /* Shrunk by the tolerance, a cell is not cut by a jump that lies in its face. */
        const walk over_cells = {.pool = &data->pool,
                                 .labels = data->terms.items[term],
                                 .margin = -data->pool.tolerance,
                                 .in_turns = true,
                                 .is_costly = true,
                                 .visit = integrate_range,
                                 .user = whole};
        status = walk_cells(&over_cells, call, 0);
        status = status == BAE_OK ? faults_report(&whole->faults, call) : status;
    }
    for (int thread = 0; thread < call->threads; thread++) {
        if (whole->threads[thread]) {
            integrator_release(&whole->threads[thread]->sums);
            memory_free(whole->threads[thread]);
        }
    }
    memory_free(whole);
    return status;
}

bae_status source_add(const cell_system *system, const volume_data *data, task *call, double *field) {
    piecewise pieces;
    double value = 0;
    bae_status status = piecewise_build(&data->recipe, &system->model.stage.pool, call, &pieces);
    if (status == BAE_OK && !piecewise_is_constant(&pieces, &value)) {
        status = integrate_terms(&system->model, data, &pieces, call, field);
    } else if (status == BAE_OK && value != 0) {
        double factors[CELL_CUT] = {0};
        for (size_t m = 0; m < system->model.medium_count; m++) {
            factors[m] = !data->is_wanted || data->is_wanted[m] ? data->factor * value : 0;
        }
        field_add_mass(system, factors, NULL, field);
    }
    piecewise_release(&pieces);
    return status;
}

/* The discrete problem, before any equation: its cells, its unknowns, and what its materials and parts are like. */
#ifndef BAE_CUT_CELL_MODEL_H
#define BAE_CUT_CELL_MODEL_H

#include "cut_cell/numbering.h"

/* A material in steps: its regular rows are k·(6 − the sum of six neighbours) + sink. */
typedef struct {
    double k, capacity, sigma;
    double sink; /* σh², with a time step's share */
    double volume;
} medium;

typedef struct {
    shape *solid; /* the domain */
    scene stage;
    cell_grid cells;
    numbering numbers;
    medium *media;
    size_t medium_count;
    double *contacts; /* the resistance between two materials over h, by rows; NULL if there is none */
} cell_model;

static inline double model_contact(const cell_model *model, int a, int b) {
    return model->contacts ? model->contacts[(size_t)a * model->medium_count + (size_t)b] : 0;
}

/* Of the regular node at a place in a field. */
static inline const medium *model_medium_at(const cell_model *model, size_t place) {
    return &model->media[model->cells.labels[place] - 1];
}

/* Where a piece's cell starts, in steps. */
static inline void model_origin(const cell_model *model, size_t piece, double origin[3]) {
    const int16_t *cell = cell_grid_piece_cell(&model->cells, piece);
    origin[0] = cell[0], origin[1] = cell[1], origin[2] = cell[2];
}

/* Pieces are shared among threads in batches, each of which has its own results. */
enum { PIECE_BATCH = 256 };

static inline size_t model_batches(const cell_model *model) {
    return (model->cells.piece_count + PIECE_BATCH - 1) / PIECE_BATCH;
}

static inline size_t model_batch_end(const cell_model *model, size_t batch) {
    return (batch + 1) * PIECE_BATCH < model->cells.piece_count ? (batch + 1) * PIECE_BATCH : model->cells.piece_count;
}

#endif

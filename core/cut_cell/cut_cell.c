#include "cut_cell/cut_cell.h"

#include "cut_cell/cost.h"
#include "cut_cell/execution.h"

const closure_kind CUT_CELL_CLOSURE = {.create = cell_system_create,
                                       .destroy = cell_system_destroy,
                                       .begin = cell_run_begin,
                                       .end = cell_run_end,
                                       .describe = cell_run_describe,
                                       .solve_steady = cell_run_solve_steady,
                                       .set_initial = cell_run_set_initial,
                                       .solve_stage = cell_run_solve_stage,
                                       .sample_conditions = cell_run_sample_conditions,
                                       .measure = cell_run_measure,
                                       .summarise = cell_run_summarise,
                                       .lend = cell_run_lend,
                                       .finish = cell_run_finish,
                                       .count_ahead = cell_cost_count_ahead,
                                       .bytes = cell_cost_bytes,
                                       .seconds = cell_cost_seconds,
                                       .slow_seconds = cell_cost_slow_seconds};

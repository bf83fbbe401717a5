/*
 * Values on the rows of a large grid. Steps are sorted into stages by the axes that they depend on. Every stage but
 * the last runs once, and keeps in tables what later stages read; the last runs for each row.
 */
#include "base/memory.h"
#include "expr/strip_kernels.h"

enum { X = 1 << EXPR_X, Y = 1 << EXPR_Y, Z = 1 << EXPR_Z, LAST_STAGE = EXPR_SPACE, STAGES };

enum {
    /* Tables hold at most this many numbers (64 MB): past it, planes are not hoisted, and then lines are not. */
    MOST_TABULATED = 1 << 23,
    /* Strips get shorter if a thread's registers would hold more numbers than this. */
    MOST_IN_REGISTERS = 1 << 18,
};

/* Where a step's values are: in a table, or else in a register. */
typedef struct {
    double *table;
    size_t stride[3];
    size_t register_offset;
    bool is_uniform; /* along x */
    bool is_tabulated;
} place;

struct expr_rows {
    const tape *code;
    const strip_table *kernels;
    place *places;
    int *order; /* the steps to compute, stage by stage */
    int stage_start[STAGES + 1];
    double *tables;
    double *registers;
    int width;
    size_t thread_size;
};

static unsigned axes_of(const tape_step *step) {
    return step->variables & EXPR_SPACE;
}

/* A step of y and z alone costs one number for each row either way, so it needs no table. */
static unsigned stage_of(const tape_step *step, int most_axes) {
    unsigned axes = axes_of(step);
    bool is_hoisted = __builtin_popcount(axes) <= most_axes && axes != (Y | Z);
    return is_hoisted || tape_arity(step->op) == 0 ? axes : LAST_STAGE;
}

static size_t set_strides(place *at, unsigned axes, const expr_grid *grid) {
    size_t size = 1;
    for (int axis = 0; axis < 3; axis++) {
        at->stride[axis] = axes & 1U << axis ? size : 0;
        size *= axes & 1U << axis ? (size_t)grid->size[axis] + (axis == EXPR_X ? STRIP_SLACK : 0) : 1;
    }
    return size;
}

/* Marks the steps that need a table, and gives the numbers that those hold. */
static size_t choose_tables(expr_rows *rows, const expr_grid *grid, int most_axes) {
    const tape *code = rows->code;
    for (int s = 0; s < code->length; s++) {
        const tape_step *step = &code->steps[s];
        unsigned stage = stage_of(step, most_axes);
        rows->places[s].is_uniform = !(axes_of(step) & X);
        rows->places[s].is_tabulated = tape_arity(step->op) == 0 || (s == code->output[0] && stage != LAST_STAGE);
        for (int i = 0; i < tape_arity(step->op); i++) {
            rows->places[step->operand[i]].is_tabulated |= stage_of(&code->steps[step->operand[i]], most_axes) != stage;
        }
    }
    size_t total = 0;
    for (int s = 0; s < code->length; s++) {
        total += rows->places[s].is_tabulated ? set_strides(&rows->places[s], axes_of(&code->steps[s]), grid) : 0;
    }
    return total;
}

static void lay_out_tables(expr_rows *rows, const expr_grid *grid) {
    double *next = rows->tables;
    for (int s = 0; s < rows->code->length; s++) {
        const tape_step *step = &rows->code->steps[s];
        if (!rows->places[s].is_tabulated) {
            continue;
        }
        if (step->op == OP_VARIABLE && axes_of(step) != 0) {
            expr_variable axis = tape_variable(step);
            memcpy(next, grid->axis[axis], (size_t)grid->size[axis] * sizeof *next);
        } else {
            *next = step->op == OP_VARIABLE ? grid->time : step->value;
        }
        rows->places[s].table = next;
        next += set_strides(&rows->places[s], axes_of(step), grid);
    }
}

static void sort_into_stages(expr_rows *rows, int most_axes) {
    int count = 0;
    for (unsigned stage = 0; stage < STAGES; stage++) {
        for (int s = 0; s < rows->code->length; s++) {
            const tape_step *step = &rows->code->steps[s];
            if (tape_arity(step->op) > 0 && stage_of(step, most_axes) == stage) {
                rows->order[count++] = s;
            }
        }
        rows->stage_start[stage + 1] = count;
    }
}

static bool allocate_registers(expr_rows *rows, int threads) {
    int *register_of = ALLOCATE(int, (size_t)rows->code->length);
    if (!register_of) {
        return false;
    }
    size_t count = (size_t)tape_assign_registers(rows->code, register_of, rows->order);
    rows->width = STRIP_LENGTH;
    while (rows->width > STRIP_SLACK && count * (size_t)rows->width > MOST_IN_REGISTERS) {
        rows->width /= 2;
    }
    for (int s = 0; s < rows->code->length; s++) {
        rows->places[s].register_offset = register_of[s] < 0 ? 0 : (size_t)register_of[s] * (size_t)rows->width;
    }
    memory_free(register_of);
    rows->thread_size = count * (size_t)rows->width;
    rows->registers = ZEROED(double, rows->thread_size *(size_t)(threads > 1 ? threads : 1));
    return rows->registers != NULL;
}

static double *locate(const place *at, double *registers, const size_t node[3]) {
    if (!at->table) {
        return registers + at->register_offset;
    }
    return at->table + node[0] * at->stride[0] + node[1] * at->stride[1] + node[2] * at->stride[2];
}

/* One strip, from `node` along x. */
static void run_stage(const expr_rows *rows, unsigned stage, double *registers, const size_t node[3], int count) {
    for (int at = rows->stage_start[stage]; at < rows->stage_start[stage + 1]; at++) {
        const tape_step *step = &rows->code->steps[rows->order[at]];
        const place *result = &rows->places[rows->order[at]];
        strip operands[3];
        for (int i = 0; i < tape_arity(step->op); i++) {
            const place *operand = &rows->places[step->operand[i]];
            operands[i] = (strip){locate(operand, registers, node), operand->is_uniform};
        }
        double single[STRIP_SLACK], *to = locate(result, registers, node);
        if (result->is_uniform) {
            rows->kernels->apply(step, operands, 1, single);
            *to = single[0];
        } else {
            rows->kernels->apply(step, operands, count, to);
        }
    }
}

static int strip_count(const expr_rows *rows, int begin, int end) {
    return end - begin < rows->width ? end - begin : rows->width;
}

static void tabulate(const expr_rows *rows, unsigned stage, const expr_grid *grid) {
    if (rows->stage_start[stage] == rows->stage_start[stage + 1]) {
        return;
    }
    int end = stage & X ? grid->size[0] : 1;
    for (int k = 0; k < (stage & Z ? grid->size[2] : 1); k++) {
        for (int j = 0; j < (stage & Y ? grid->size[1] : 1); j++) {
            for (int i = 0; i < end; i += rows->width) {
                const size_t node[3] = {(size_t)i, (size_t)j, (size_t)k};
                run_stage(rows, stage, rows->registers, node, strip_count(rows, i, end));
            }
        }
    }
}

static bool prepare(expr_rows *rows, const expr_grid *grid, int threads) {
    rows->places = ZEROED(place, (size_t)rows->code->length);
    rows->order = ALLOCATE(int, (size_t)rows->code->length);
    if (!rows->places || !rows->order || !allocate_registers(rows, threads)) {
        return false;
    }
    int most_axes = 2;
    size_t tabulated = choose_tables(rows, grid, most_axes);
    while (tabulated > MOST_TABULATED && most_axes > 0) {
        tabulated = choose_tables(rows, grid, --most_axes);
    }
    rows->tables = ZEROED(double, tabulated);
    if (!rows->tables) {
        return false;
    }
    lay_out_tables(rows, grid);
    sort_into_stages(rows, most_axes);
    /* A set of axes is a larger number than any of its subsets. */
    for (unsigned stage = 0; stage < LAST_STAGE; stage++) {
        tabulate(rows, stage, grid);
    }
    return true;
}

expr_rows *expr_rows_create(const expr *formula, const expr_grid *grid, int threads) {
    expr_rows *rows = ZEROED(expr_rows, 1);
    if (!rows) {
        return NULL;
    }
    rows->code = &formula->code;
    rows->kernels = KERNEL_PICK(strip_kernels);
    if (!prepare(rows, grid, threads)) {
        expr_rows_destroy(rows);
        return NULL;
    }
    return rows;
}

void expr_rows_destroy(expr_rows *rows) {
    if (!rows) {
        return;
    }
    memory_free(rows->places);
    memory_free(rows->order);
    memory_free(rows->tables);
    memory_free(rows->registers);
    memory_free(rows);
}

void expr_rows_evaluate(expr_rows *rows, int thread, int begin, int end, int j, int k, double *values) {
    double *registers = rows->registers + (size_t)thread * rows->thread_size;
    const place *output = &rows->places[rows->code->output[0]];
    for (int i = begin; i < end; i += rows->width) {
        const size_t node[3] = {(size_t)i, (size_t)j, (size_t)k};
        int count = strip_count(rows, i, end);
        run_stage(rows, LAST_STAGE, registers, node, count);
        strip_copy((strip){locate(output, registers, node), output->is_uniform}, (size_t)count, values + (i - begin));
    }
}

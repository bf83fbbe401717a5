/* One grid plane of a field. */
#include <math.h>

#include "base/error.h"
#include "base/memory.h"
#include "field/solution.h"
#include "linalg/vector.h"

const char *bae_field_name(bae_field field) {
    static const char *const names[BAE_FIELD_COUNT] = {"u", "error", "gradient"};
    return (unsigned)field < BAE_FIELD_COUNT ? names[field] : "unknown";
}

bool bae_solution_has_field(const bae_solution *solution, bae_field field) {
    return field == BAE_FIELD_ERROR ? solution->exact.tape != NULL : (unsigned)field < BAE_FIELD_COUNT;
}

/* A line of a slice: it starts at `node` of the region's grid and runs along `axis`. */
typedef struct {
    int node[3], axis, count;
    double *values;
} slice_line;

static void read_values(const bae_solution *solution, slice_line line) {
    for (int i = 0; i < line.count; i++, line.node[line.axis]++) {
        int64_t offset = domain_offset(&solution->region, line.node[0], line.node[1], line.node[2]);
        line.values[i] = offset >= 0 ? solution->values[offset] : NAN;
    }
}

static void replace_by_gradient(field_reader *reader, double h, slice_line line) {
    for (int i = 0; i < line.count; i++, line.node[line.axis]++) {
        if (!isnan(line.values[i])) {
            double gradient[3];
            reader->solution->kind->node_gradient(reader, line.node, gradient);
            line.values[i] = vector_norm(3, gradient) / h;
        }
    }
}

/* `scratch` holds four values for each node of the line. */
static void subtract_exact(const bae_solution *solution, expr_evaluator *exact, slice_line line, double *scratch) {
    const lattice *grid = &solution->region.grid;
    size_t count = (size_t)line.count;
    for (int axis = 0; axis < 3; axis++) {
        for (int i = 0; i < line.count; i++) {
            scratch[(size_t)axis * count + (size_t)i] =
                lattice_coordinate(grid, axis, line.node[axis] + (axis == line.axis ? i : 0));
        }
    }
    expr_points points = {
        .count = count, .position = {scratch, scratch + count, scratch + 2 * count}, .time = solution->time};
    expr_evaluate_points(exact, &points, scratch + 3 * count);
    for (size_t i = 0; i < count; i++) {
        line.values[i] -= scratch[3 * count + i];
    }
}

bae_status bae_solution_slice(const bae_solution *solution, bae_field field, int axis, int index, double *values,
                              bae_error *error) {
    if (axis < 0 || axis > 2) {
        return error_set(error, BAE_INVALID_JOB, "axis", "There is no axis number %d.", axis);
    }
    if (!bae_solution_has_field(solution, field)) {
        return error_set(error, BAE_INVALID_JOB, "field", "The solution has no field \"%s\".%s", bae_field_name(field),
                         field == BAE_FIELD_ERROR ? " It needs a job with \"exact\"." : "");
    }
    const int *size = solution->grid.shape, a = axis == 0 ? 1 : 0, b = axis == 2 ? 1 : 2;
    if (index < 0 || index >= size[axis]) {
        for (size_t at = 0; at < (size_t)size[a] * (size_t)size[b]; at++) {
            values[at] = NAN;
        }
        return BAE_OK;
    }
    expr_evaluator *exact = field == BAE_FIELD_ERROR ? expr_evaluator_create(solution->exact.tape) : NULL;
    double *scratch = ALLOCATE(double, 4 * (size_t)size[a]);
    bae_status status = scratch && (exact || field != BAE_FIELD_ERROR) ? BAE_OK : BAE_OUT_OF_MEMORY;
    field_reader *reader = NULL;
    status = status == BAE_OK && field == BAE_FIELD_GRADIENT ? solution->kind->open(solution, error, &reader) : status;
    for (int j = 0; status == BAE_OK && j < size[b]; j++) {
        slice_line line = {.axis = a, .count = size[a], .values = values + (size_t)j * (size_t)size[a]};
        line.node[axis] = index + solution->margin;
        line.node[a] = solution->margin;
        line.node[b] = j + solution->margin;
        read_values(solution, line);
        if (exact) {
            subtract_exact(solution, exact, line, scratch);
        } else if (field == BAE_FIELD_GRADIENT) {
            replace_by_gradient(reader, solution->grid.h, line);
        }
        /* Across x or y, each line lies in another plane of the file. */
        if (j + 1 == size[b] || (axis != 2 && j % 8 == 7)) {
            solution_forget_pages(solution);
        }
    }
    solution->kind->close(reader);
    expr_evaluator_destroy(exact);
    memory_free(scratch);
    return error_finish(error, status);
}

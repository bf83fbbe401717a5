/* Grid planes of a stored solution. */
#include <math.h>

#include "formats/slice.h"
#include "http/query.h"
#include "http/routes.h"
#include "http/solutions.h"

enum { AXIS_COUNT = 3, DEFAULT_AXIS = 2 };
static const char *const AXES[AXIS_COUNT] = {"x", "y", "z"};

static const char *const FORMATS[] = {
    [SLICE_JSON] = "json", [SLICE_CSV] = "csv", [SLICE_NPY] = "npy", [SLICE_PNG] = "png"};
static const char *const MEDIA_TYPES[] = {[SLICE_JSON] = "application/json",
                                          [SLICE_CSV] = "text/csv; charset=utf-8",
                                          [SLICE_NPY] = "application/octet-stream",
                                          [SLICE_PNG] = "image/png"};
enum { FORMAT_COUNT = sizeof FORMATS / sizeof FORMATS[0] };

/* `*coordinate` is NaN if the query names no plane. */
static bool read_plane(const http_exchange *exchange, int *axis, double *coordinate, fault *why) {
    *axis = DEFAULT_AXIS;
    *coordinate = NAN;
    for (int i = 0; i < AXIS_COUNT; i++) {
        if (!query_string(exchange, AXES[i])) {
            continue;
        }
        if (!isnan(*coordinate)) {
            return fault_set(why, FAULT_INVALID_REQUEST,
                             "The query gives both `%s` and `%s`. A slice takes one of them.", AXES[*axis], AXES[i]);
        }
        *axis = i;
        if (!query_number(exchange, AXES[i], coordinate, why)) {
            return false;
        }
    }
    return true;
}

bool handle_slice(http_exchange *exchange, fault *why) {
    int axis;
    double coordinate;
    bae_field field;
    int format = SLICE_JSON;
    if (!read_plane(exchange, &axis, &coordinate, why) || !request_read_field(exchange, &field, why) ||
        !query_choice(exchange, "format", FORMATS, FORMAT_COUNT, &format, why)) {
        return false;
    }
    double time = NAN;
    bae_solution *solution = request_open_solution_at(exchange, &time, why);
    if (!solution) {
        return false;
    }
    int index = slice_middle_plane(solution, axis);
    byte_encoder *encoder = NULL;
    if (isnan(coordinate) || slice_nearest_plane(solution, axis, coordinate, &index, why)) {
        encoder = slice_encode_plane(solution, time, field, axis, index, (slice_format)format, why);
    }
    return reply_encoded(exchange, MEDIA_TYPES[format], solution, encoder, why);
}

bool handle_slices(http_exchange *exchange, fault *why) {
    int axis = DEFAULT_AXIS;
    bae_field field;
    if (!query_choice(exchange, "axis", AXES, AXIS_COUNT, &axis, why) || !request_read_field(exchange, &field, why)) {
        return false;
    }
    double time = NAN;
    bae_solution *solution = request_open_solution_at(exchange, &time, why);
    if (!solution) {
        return false;
    }
    byte_encoder *encoder = slice_encode_all(solution, time, field, axis, why);
    return reply_encoded(exchange, "application/x-ndjson", solution, encoder, why);
}

/* Grid planes of a stored solution. The file stays open for the reply, so deleting the job does not cut it short. */
#include <math.h>
#include <stdlib.h>

#include "formats/slice.h"
#include "http/query.h"
#include "http/routes.h"
#include "http/stream.h"

enum { AXIS_COUNT = 3, DEFAULT_AXIS = 2 };
static const char *const AXES[AXIS_COUNT] = {"x", "y", "z"};

static const char *const FORMATS[] = {[SLICE_JSON] = "json", [SLICE_CSV] = "csv"};
static const char *const MEDIA_TYPES[] = {[SLICE_JSON] = "application/json", [SLICE_CSV] = "text/csv; charset=utf-8"};
enum { FORMAT_COUNT = sizeof FORMATS / sizeof FORMATS[0] };

typedef struct {
    bae_solution *solution;
    slice_encoder *encoder;
} slice_source;

static ssize_t read_slices(void *user, char *buffer, size_t capacity, fault *why) {
    const slice_source *source = user;
    return slice_encoder_read(source->encoder, buffer, capacity, why);
}

static void release_slices(void *user) {
    slice_source *source = user;
    slice_encoder_destroy(source->encoder);
    bae_solution_destroy(source->solution);
    free(source);
}

/* Takes both. A NULL encoder has left its cause in `why`. */
static bool reply_slices(http_exchange *exchange, const char *type, bae_solution *solution, slice_encoder *encoder,
                         fault *why) {
    slice_source *source = encoder ? malloc(sizeof *source) : NULL;
    if (!source) {
        if (encoder) {
            fault_out_of_memory(why);
            slice_encoder_destroy(encoder);
        }
        bae_solution_destroy(solution);
        return false;
    }
    *source = (slice_source){solution, encoder};
    return reply_stream(exchange, type, (byte_source){read_slices, release_slices, source}, why);
}

static bool read_field(const http_exchange *exchange, bae_field *field, fault *why) {
    const char *names[BAE_FIELD_COUNT];
    for (int i = 0; i < BAE_FIELD_COUNT; i++) {
        names[i] = bae_field_name((bae_field)i);
    }
    int index = BAE_FIELD_U;
    bool ok = query_choice(exchange, "field", names, BAE_FIELD_COUNT, &index, why);
    *field = (bae_field)index;
    return ok;
}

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
    if (!read_plane(exchange, &axis, &coordinate, why) || !read_field(exchange, &field, why) ||
        !query_choice(exchange, "format", FORMATS, FORMAT_COUNT, &format, why)) {
        return false;
    }
    bae_solution *solution = store_open_solution(exchange->store, exchange->job_id, why);
    if (!solution) {
        return false;
    }
    int index = slice_middle_plane(solution, axis);
    slice_encoder *encoder = NULL;
    if (isnan(coordinate) || slice_nearest_plane(solution, axis, coordinate, &index, why)) {
        encoder = slice_encode_plane(solution, field, axis, index, (slice_format)format, why);
    }
    return reply_slices(exchange, MEDIA_TYPES[format], solution, encoder, why);
}

bool handle_slices(http_exchange *exchange, fault *why) {
    int axis = DEFAULT_AXIS;
    bae_field field;
    if (!query_choice(exchange, "axis", AXES, AXIS_COUNT, &axis, why) || !read_field(exchange, &field, why)) {
        return false;
    }
    bae_solution *solution = store_open_solution(exchange->store, exchange->job_id, why);
    return solution &&
           reply_slices(exchange, "application/x-ndjson", solution, slice_encode_all(solution, field, axis, why), why);
}

/* The file stays open for the reply, so deleting the job does not cut it short. */
#include "http/solutions.h"

#include <math.h>
#include <stdlib.h>

#include "http/query.h"
#include "http/stream.h"

typedef struct {
    bae_solution *solution;
    byte_encoder *encoder;
} encoded_source;

static ssize_t read_encoded(void *user, char *buffer, size_t capacity, fault *why) {
    const encoded_source *source = user;
    return encoder_read(source->encoder, buffer, capacity, why);
}

static void release_encoded(void *user) {
    encoded_source *source = user;
    encoder_destroy(source->encoder);
    bae_solution_destroy(source->solution);
    free(source);
}

bool reply_encoded(http_exchange *exchange, const char *type, bae_solution *solution, byte_encoder *encoder,
                   fault *why) {
    encoded_source *source = encoder ? malloc(sizeof *source) : NULL;
    if (!source) {
        if (encoder) {
            fault_out_of_memory(why);
            encoder_destroy(encoder);
        }
        bae_solution_destroy(solution);
        return false;
    }
    *source = (encoded_source){solution, encoder};
    return reply_stream(exchange, type, (byte_source){read_encoded, release_encoded, source}, why);
}

bool request_read_field(const http_exchange *exchange, bae_field *field, fault *why) {
    const char *names[BAE_FIELD_COUNT];
    for (int i = 0; i < BAE_FIELD_COUNT; i++) {
        names[i] = bae_field_name((bae_field)i);
    }
    int index = BAE_FIELD_U;
    bool ok = query_choice(exchange, "field", names, BAE_FIELD_COUNT, &index, why);
    *field = (bae_field)index;
    return ok;
}

/* `wanted` is NaN for the last time. */
static bool select_time(bae_solution *solution, double wanted, double *time, fault *why) {
    size_t count = bae_solution_time_count(solution);
    *time = count > 0 ? bae_solution_time(solution, count - 1) : NAN;
    if (isnan(wanted)) {
        return true;
    }
    if (count == 0) {
        return fault_set(why, FAULT_INVALID_REQUEST, "The job is steady: it has no `time`. Leave `t` out.");
    }
    /* A client's own steps × Δt may be rounded past the end. */
    if (wanted < 0 || wanted > *time * (1 + 1e-9)) {
        return fault_set(why, FAULT_INVALID_REQUEST, "t = %.15g is outside the job's time. Choose t from 0 to %.15g.",
                         wanted, *time);
    }
    size_t nearest = 0;
    while (nearest + 1 < count &&
           bae_solution_time(solution, nearest + 1) - wanted < wanted - bae_solution_time(solution, nearest)) {
        nearest++;
    }
    *time = bae_solution_time(solution, nearest);
    bae_error error;
    return bae_solution_select_time(solution, nearest, &error) == BAE_OK || fault_from_error(why, &error);
}

bae_solution *request_open_solution_at(const http_exchange *exchange, double *time, fault *why) {
    double wanted = NAN;
    if (!query_number(exchange, "t", &wanted, why)) {
        return NULL;
    }
    bae_solution *solution = store_open_solution(exchange->store, exchange->job_id, why);
    if (solution && !select_time(solution, wanted, time, why)) {
        bae_solution_destroy(solution);
        return NULL;
    }
    return solution;
}

bae_solution *request_open_solution(const http_exchange *exchange, fault *why) {
    double time;
    return request_open_solution_at(exchange, &time, why);
}

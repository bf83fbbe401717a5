/* The file stays open for the reply, so deleting the job does not cut it short. */
#include "http/solutions.h"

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

bae_solution *request_open_solution(const http_exchange *exchange, fault *why) {
    return store_open_solution(exchange->store, exchange->job_id, why);
}

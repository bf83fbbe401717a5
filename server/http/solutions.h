/* What the routes that read a stored solution share. */
#ifndef BAE_HTTP_SOLUTIONS_H
#define BAE_HTTP_SOLUTIONS_H

#include "formats/encoder.h"
#include "http/exchange.h"

/* The solution that the request names, to destroy: at the saved time nearest to `?t=`, or else at the last. */
bae_solution *request_open_solution(const http_exchange *exchange, fault *why);
/* The same, and gives that time, or NaN for a steady job. */
bae_solution *request_open_solution_at(const http_exchange *exchange, double *time, fault *why);
/* `?field=`, or u. */
bool request_read_field(const http_exchange *exchange, bae_field *field, fault *why);
/* Streams the encoder's output. Takes it and the solution, which may be NULL. A NULL encoder has set `why`. */
bool reply_encoded(http_exchange *exchange, const char *type, bae_solution *solution, byte_encoder *encoder,
                   fault *why);

#endif

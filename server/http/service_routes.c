/* Routes about the service itself. */
#include <string.h>

#include "formats/embedded.h"
#include "formats/json_write.h"
#include "http/routes.h"

static bool reply_links(http_exchange *exchange, fault *why) {
    text json = {0};
    json_open_object(&json, NULL);
    json_write_string(&json, "name", "bae");
    json_write_string(&json, "version", bae_version());
    json_open_object(&json, "links");
    json_write_string(&json, "jobs", "/v1/jobs");
    json_write_string(&json, "sweeps", "/v1/sweeps");
    json_write_string(&json, "tables", "/v1/tables");
    json_write_string(&json, "health", "/healthz");
    json_write_string(&json, "metrics", "/metrics");
    json_write_string(&json, "openapi", "/openapi.json");
    json_close_object(&json);
    json_close_object(&json);
    return reply_json(exchange, MHD_HTTP_OK, &json, why);
}

/* A browser gets the dashboard, and any other client the links. */
bool handle_index(http_exchange *exchange, fault *why) {
    const char *accepted = exchange_header(exchange, MHD_HTTP_HEADER_ACCEPT);
    return (accepted && strstr(accepted, "text/html") ? handle_page(exchange, why) : reply_links(exchange, why)) &&
           reply_header(exchange, MHD_HTTP_HEADER_VARY, MHD_HTTP_HEADER_ACCEPT, why);
}

bool handle_health(http_exchange *exchange, fault *why) {
    if (!store_check(exchange->store, why)) {
        return false;
    }
    text json = {0};
    json_open_object(&json, NULL);
    json_write_string(&json, "status", "ok");
    json_write_string(&json, "version", bae_version());
    json_close_object(&json);
    return reply_json(exchange, MHD_HTTP_OK, &json, why);
}

bool handle_openapi(http_exchange *exchange, fault *why) {
    return reply_static(exchange, MHD_HTTP_OK, "application/json", embedded_openapi.bytes, embedded_openapi.length,
                        why);
}

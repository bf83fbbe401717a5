/* Uploading an STL file. Only a mesh that a job could use is stored. */
#include <string.h>

#include "formats/json_write.h"
#include "http/routes.h"
#include "store/meshes.h"

static void write_mesh(text *json, const char *id, const bae_mesh *mesh) {
    double low[3], high[3];
    bae_mesh_bounds(mesh, low, high);
    json_open_object(json, NULL);
    json_write_string(json, "id", id);
    json_write_integer(json, "triangles", (int64_t)bae_mesh_triangle_count(mesh));
    json_open_array(json, "box");
    for (int axis = 0; axis < 3; axis++) {
        json_write_numbers(json, NULL, (double[]){low[axis], high[axis]}, 2);
    }
    json_close_array(json);
    json_close_object(json);
}

bool handle_mesh(http_exchange *exchange, fault *why) {
    const text *body = &exchange->body;
    bae_mesh *mesh = NULL;
    bae_error error;
    if (bae_mesh_read(body->data, body->length, &mesh, &error) != BAE_OK) {
        if (error.status == BAE_OUT_OF_MEMORY || error.status == BAE_TOO_LARGE || strstr(error.detail, "not closed")) {
            error.field[0] = '\0';
            return fault_from_error(why, &error);
        }
        return fault_set(why, FAULT_INVALID_JOB, "%s Send the file as it is: curl --data-binary @part.stl.",
                         error.detail);
    }
    char id[MESH_ID_SIZE];
    text json = {0};
    bool saved = meshes_save(store_path(exchange->store), body->data, body->length, id, why);
    if (saved) {
        write_mesh(&json, id, mesh);
    }
    bae_mesh_destroy(mesh);
    return saved && reply_json(exchange, MHD_HTTP_CREATED, &json, why);
}

#include "jobs/geometry.h"

#include <string.h>

#include "store/meshes.h"

static bae_mesh *open_beside(const char *job_path, const char *name, fault *why) {
    const char *slash = name[0] == '/' ? NULL : strrchr(job_path, '/');
    text path = {0};
    text_printf(&path, "%.*s%s", slash ? (int)(slash + 1 - job_path) : 0, job_path, name);
    bae_mesh *mesh = NULL;
    if (path.failed) {
        fault_out_of_memory(why);
    } else {
        mesh = meshes_open_file(path.data ? path.data : "", why);
    }
    text_release(&path);
    return mesh;
}

static bae_mesh *open_mesh(const cJSON *geometry, mesh_source source, fault *why) {
    const cJSON *member = geometry->child;
    const char *key = member && cJSON_IsString(member) && !member->next ? member->string : "";
    if (member && source.data_path && strcmp(key, "mesh") == 0) {
        return meshes_open(source.data_path, member->valuestring, why);
    }
    if (member && source.job_path && strcmp(key, "file") == 0) {
        return open_beside(source.job_path, member->valuestring, why);
    }
    fault_set(why, FAULT_INVALID_JOB, "geometry must be an expression in quotes, or %s",
              source.job_path ? "{\"file\": \"part.stl\"}. Only the daemon knows meshes by their id."
                              : "{\"mesh\": ID} with the id that POST /v1/meshes gives. The daemon opens no file "
                                "that a job names.");
    return NULL;
}

bool job_geometry_read(const cJSON *job, mesh_source source, bae_problem *problem, fault *why) {
    const cJSON *geometry = cJSON_IsObject(job) ? cJSON_GetObjectItemCaseSensitive(job, "geometry") : NULL;
    if (!geometry || !cJSON_IsObject(geometry)) {
        return true;
    }
    bae_mesh *mesh = open_mesh(geometry, source, why);
    bae_error error;
    bool ok = mesh && (bae_problem_set_mesh(problem, mesh, &error) == BAE_OK || fault_from_error(why, &error));
    bae_mesh_destroy(mesh);
    if (!ok) {
        why->pointer[0] = '\0';
        fault_nest_under(why, "geometry");
    }
    return ok;
}

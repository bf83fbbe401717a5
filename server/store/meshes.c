/* An upload is written to one scratch name, synced and renamed. So a crash leaves at most that one file behind. */
#include "store/meshes.h"

#include <errno.h>
#include <fcntl.h>
#include <nettle/sha2.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files.h"
#include "formats/utf8.h"
#include "limits.h"

static const char FOLDER[] = "meshes", SCRATCH[] = "upload.new";
enum { FOLDER_MODE = 0750, NAME_BYTES = 96 };

static pthread_mutex_t scratch_lock = PTHREAD_MUTEX_INITIALIZER;

static void name_by_content(const char *bytes, size_t length, char id[MESH_ID_SIZE]) {
    struct sha256_ctx hash;
    uint8_t digest[SHA256_DIGEST_SIZE];
    sha256_init(&hash);
    sha256_update(&hash, length, (const uint8_t *)bytes);
    sha256_digest(&hash, sizeof digest, digest);
    for (size_t i = 0; i < sizeof digest; i++) {
        snprintf(id + 2 * i, 3, "%02x", digest[i]);
    }
}

static bool fail(fault *why) {
    return fault_set(why, FAULT_STORAGE_FAILED, "Could not store the mesh: %s.", strerror(errno));
}

static bool save_in(int folder, const char *id, const char *bytes, size_t length, fault *why) {
    char name[NAME_BYTES];
    snprintf(name, sizeof name, "%s.stl", id);
    bool ok = (file_save(folder, SCRATCH, bytes, length) && renameat(folder, SCRATCH, folder, name) == 0 &&
               fsync(folder) == 0) ||
              fail(why);
    if (!ok) {
        unlinkat(folder, SCRATCH, 0);
    }
    return ok;
}

bool meshes_save(const char *data_path, const char *bytes, size_t length, char id[MESH_ID_SIZE], fault *why) {
    name_by_content(bytes, length, id);
    int top = open(data_path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (top < 0) {
        return fail(why);
    }
    pthread_mutex_lock(&scratch_lock);
    bool exists = mkdirat(top, FOLDER, FOLDER_MODE) == 0 ? fsync(top) == 0 : errno == EEXIST;
    int folder = exists ? openat(top, FOLDER, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    bool ok = folder >= 0 ? save_in(folder, id, bytes, length, why) : fail(why);
    pthread_mutex_unlock(&scratch_lock);
    if (folder >= 0) {
        close(folder);
    }
    close(top);
    return ok;
}

/* Closes the file. */
static bae_mesh *read_mesh(FILE *file, fault_kind unreadable, fault *why) {
    text content = {0};
    char block[1 << 16];
    while (content.length <= LIMIT_MESH_FILE_BYTES && !content.failed && !feof(file) && !ferror(file)) {
        text_append_bytes(&content, block, fread(block, 1, sizeof block, file));
    }
    bae_mesh *mesh = NULL;
    bae_error error;
    if (ferror(file)) {
        fault_set(why, unreadable, "Cannot read the mesh: %s.", strerror(errno));
    } else if (content.failed) {
        fault_out_of_memory(why);
    } else if (content.length > LIMIT_MESH_FILE_BYTES) {
        fault_set(why, FAULT_TOO_LARGE, "The STL file is larger than the limit of %d bytes.", LIMIT_MESH_FILE_BYTES);
    } else if (bae_mesh_read(content.data, content.length, &mesh, &error) != BAE_OK) {
        fault_from_error(why, &error);
    }
    fclose(file);
    text_release(&content);
    return mesh;
}

mesh_path meshes_path(const char *data_path, const char *id) {
    mesh_path path;
    snprintf(path.string, sizeof path.string, "%s/%s/%.64s.stl", data_path, FOLDER, id);
    return path;
}

bae_mesh *meshes_open(const char *data_path, const char *id, fault *why) {
    bool is_id = strspn(id, "0123456789abcdef") == MESH_ID_SIZE - 1 && id[MESH_ID_SIZE - 1] == '\0';
    mesh_path path = meshes_path(data_path, id);
    FILE *file = is_id ? fopen(path.string, "rbe") : NULL;
    if (file) {
        return read_mesh(file, FAULT_STORAGE_FAILED, why);
    }
    if (is_id && errno != ENOENT) {
        fault_set(why, FAULT_STORAGE_FAILED, "Cannot open the mesh: %s.", strerror(errno));
    } else {
        fault_set(why, FAULT_INVALID_JOB,
                  "There is no mesh \"%.*s\". Send the STL file to POST /v1/meshes, and use the `id` of the reply.",
                  is_id ? MESH_ID_SIZE : utf8_excerpt(id), id);
    }
    return NULL;
}

bae_mesh *meshes_open_file(const char *path, fault *why) {
    FILE *file = fopen(path, "rbe");
    if (!file) {
        fault_set(why, FAULT_INVALID_JOB, "Cannot open %.512s: %s.", path, strerror(errno));
        return NULL;
    }
    return read_mesh(file, FAULT_INVALID_JOB, why);
}

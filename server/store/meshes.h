/* STL files: those that were uploaded, kept in the data folder under their SHA-256, and a user's own. Thread-safe. */
#ifndef BAE_STORE_MESHES_H
#define BAE_STORE_MESHES_H

#include <linux/limits.h>

#include "bae/bae.h"
#include "formats/fault.h"

enum { MESH_ID_SIZE = 65 }; /* 64 lower-case hex digits and a NUL */

/* On true the file is whole under `id`, even after a power cut. */
bool meshes_save(const char *data_path, const char *bytes, size_t length, char id[MESH_ID_SIZE], fault *why);

typedef struct {
    char string[PATH_MAX + 2 * MESH_ID_SIZE];
} mesh_path;

/* Where a mesh is kept. `id` is one that meshes_open has accepted. */
mesh_path meshes_path(const char *data_path, const char *id);
/* To bae_mesh_destroy(). NULL with `why`. `id` may be any text. */
bae_mesh *meshes_open(const char *data_path, const char *id, fault *why);
bae_mesh *meshes_open_file(const char *path, fault *why);

#endif

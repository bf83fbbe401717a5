/* A file is written under a temporary name in its own folder, synced, and renamed. */
#include "cli/outputs.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/slice.h"
#include "formats/surface.h"
#include "formats/volume.h"

enum { BLOCK_BYTES = 64 * 1024 };

typedef byte_encoder *output_format(const bae_solution *solution, fault *why);

static byte_encoder *encode_npy(const bae_solution *solution, fault *why) {
    return volume_encode_npy(solution, BAE_FIELD_U, why);
}

static byte_encoder *encode_png(const bae_solution *solution, fault *why) {
    return slice_encode_plane(solution, NAN, BAE_FIELD_U, 2, slice_middle_plane(solution, 2), SLICE_PNG, why);
}

static output_format *find_format(const char *path, fault *why) {
    static const struct {
        const char *extension;
        output_format *encode;
    } formats[] = {
        {".vti", volume_encode_vti}, {".npy", encode_npy}, {".vtp", surface_encode_solution}, {".png", encode_png}};
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < sizeof formats / sizeof formats[0]; i++) {
        if (strcasecmp(extension, formats[i].extension) == 0) {
            return formats[i].encode;
        }
    }
    fault_set(why, FAULT_INVALID_REQUEST, "The name must end in .vti, .npy, .vtp or .png.");
    return NULL;
}

static bool system_fault(fault *why) {
    return fault_set(why, FAULT_STORAGE_FAILED, "%s.", strerror(errno));
}

/* The descriptor of a new file beside `path`, or -1 with errno. */
static int open_temporary(const char *path, char name[FILENAME_MAX]) {
    const char *slash = strrchr(path, '/');
    if (snprintf(name, FILENAME_MAX, "%.*s.bae-XXXXXX", slash ? (int)(slash + 1 - path) : 0, path) >= FILENAME_MAX) {
        errno = ENAMETOOLONG;
        return -1;
    }
    return mkostemp(name, O_CLOEXEC);
}

bool output_check(const char *path, fault *why) {
    if (!find_format(path, why)) {
        return false;
    }
    struct stat status;
    bool exists = stat(path, &status) == 0;
    if (!exists && errno != ENOENT) {
        return system_fault(why);
    }
    if (exists && !S_ISREG(status.st_mode)) {
        return fault_set(why, FAULT_INVALID_REQUEST, "It exists and is not a regular file.");
    }
    char temporary[FILENAME_MAX];
    int descriptor = open_temporary(path, temporary);
    if (descriptor < 0) {
        return system_fault(why);
    }
    close(descriptor);
    unlink(temporary);
    return true;
}

static bool write_all(int descriptor, const char *bytes, ssize_t length, fault *why) {
    while (length > 0) {
        ssize_t written = write(descriptor, bytes, (size_t)length);
        if (written < 0) {
            return system_fault(why);
        }
        bytes += written;
        length -= written;
    }
    return true;
}

static bool drain(byte_encoder *encoder, int descriptor, const atomic_bool *stop, fault *why) {
    char block[BLOCK_BYTES];
    while (!atomic_load(stop)) {
        ssize_t length = encoder_read(encoder, block, sizeof block, why);
        if (length <= 0) {
            return length == 0;
        }
        if (!write_all(descriptor, block, length, why)) {
            return false;
        }
    }
    return fault_set(why, FAULT_CANCELLED, "Interrupted.");
}

/* That of the file it replaces, or of any new file. */
static mode_t mode_for(const char *path) {
    struct stat status;
    if (stat(path, &status) == 0) {
        return status.st_mode & ACCESSPERMS;
    }
    mode_t mask = umask(0);
    umask(mask);
    return DEFFILEMODE & ~mask;
}

static bool save(byte_encoder *encoder, const char *path, const atomic_bool *stop, fault *why) {
    char temporary[FILENAME_MAX];
    int descriptor = open_temporary(path, temporary);
    if (descriptor < 0) {
        return system_fault(why);
    }
    fchmod(descriptor, mode_for(path)); /* some file systems have no modes */
    bool ok = drain(encoder, descriptor, stop, why) && (fsync(descriptor) == 0 || system_fault(why));
    bool closed = close(descriptor) == 0;
    ok = ok && ((closed && rename(temporary, path) == 0) || system_fault(why));
    if (!ok) {
        unlink(temporary);
    }
    return ok;
}

bool output_write(const char *path, const bae_solution *solution, const atomic_bool *stop, fault *why) {
    output_format *encode = find_format(path, why);
    byte_encoder *encoder = encode ? encode(solution, why) : NULL;
    bool ok = encoder && save(encoder, path, stop, why);
    encoder_destroy(encoder);
    return ok;
}

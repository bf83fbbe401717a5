/* A new token is renamed into place once it is synced, so a crash never leaves half of one. */
#include "http/token.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "log.h"

enum { RANDOM_BYTES = 32, FILE_BYTES = 2 * LIMIT_TOKEN_LENGTH };

bool token_load(const char *path, char token[LIMIT_TOKEN_LENGTH + 1], fault *why) {
    char content[FILE_BYTES + 1] = {0};
    FILE *file = fopen(path, "re");
    size_t size = file ? fread(content, 1, FILE_BYTES, file) : 0;
    bool failed = !file || ferror(file);
    int cause = errno;
    if (file) {
        fclose(file);
    }
    if (failed) {
        return fault_set(why, FAULT_UNAVAILABLE, "Cannot read the token file %s: %s.", path, strerror(cause));
    }
    const char *start = strncmp(content, "\xef\xbb\xbf", 3) == 0 ? content + 3 : content;
    start += strspn(start, " \t\r\n");
    size_t length = 0;
    while (start[length] > ' ' && start[length] <= '~') {
        length++;
    }
    const char *end = start + length + strspn(start + length, " \t\r\n");
    if (end != content + size || size == FILE_BYTES || length < LIMIT_TOKEN_LEAST_LENGTH ||
        length > LIMIT_TOKEN_LENGTH) {
        return fault_set(why, FAULT_UNAVAILABLE,
                         "The token file %s must hold one word of %d to %d ASCII characters, and not be UTF-16.", path,
                         LIMIT_TOKEN_LEAST_LENGTH, LIMIT_TOKEN_LENGTH);
    }
    memset(token, 0, LIMIT_TOKEN_LENGTH + 1);
    memcpy(token, start, length);
    return true;
}

static bool create(const char *path, const char *draft, fault *why) {
    unsigned char bits[RANDOM_BYTES];
    if (getrandom(bits, sizeof bits, 0) != sizeof bits) {
        return fault_set(why, FAULT_INTERNAL, "The system gave no random bytes for a token.");
    }
    char hex[2 * RANDOM_BYTES + 1];
    for (size_t i = 0; i < RANDOM_BYTES; i++) {
        snprintf(hex + 2 * i, 3, "%02x", bits[i]);
    }
    unlink(draft);
    int file = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    bool ok =
        file >= 0 && dprintf(file, "%s\n", hex) == (int)sizeof hex && fsync(file) == 0 && rename(draft, path) == 0;
    int cause = errno;
    if (file >= 0) {
        close(file);
    }
    if (!ok) {
        unlink(draft);
    }
    return ok || fault_set(why, FAULT_STORAGE_FAILED, "Cannot write the token file %s: %s.", path, strerror(cause));
}

bool token_load_or_create(const char *folder, char token[LIMIT_TOKEN_LENGTH + 1], fault *why) {
    text path = {0};
    text draft = {0};
    text_printf(&path, "%s/token", folder);
    text_printf(&draft, "%s/token.new", folder);
    bool ok = path.failed || draft.failed ? fault_out_of_memory(why)
                                          : (access(path.data, F_OK) == 0 || create(path.data, draft.data, why)) &&
                                                token_load(path.data, token, why);
    if (ok) {
        log_info("requests need the bearer token in %s", path.data);
    }
    text_release(&path);
    text_release(&draft);
    return ok;
}

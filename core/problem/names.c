#include "problem/names.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"

enum { EXCERPT_BYTES = 60, LIST_BYTES = 400 };

/* Ends between two characters. */
static int excerpt_length(const char *text) {
    size_t length = strnlen(text, EXCERPT_BYTES);
    while (length > 0 && ((unsigned char)text[length] & 0xC0) == 0x80) {
        length--;
    }
    return (int)length;
}

bae_status name_list_find(name_list names, const char *name, const char *field, size_t *index, bae_error *error) {
    size_t matches = 0;
    for (size_t at = 0; at < names.count; at++) {
        if (strcmp(names.name_of(names.problem, at), name) == 0) {
            *index = at;
            matches++;
        }
    }
    if (matches == 1) {
        return BAE_OK;
    }
    if (matches > 1) {
        return error_set(error, BAE_INVALID_JOB, field, "More than one %s is named \"%.*s\". Give each its own name.",
                         names.noun, excerpt_length(name), name);
    }
    char known[LIST_BYTES + 2 * EXCERPT_BYTES] = "none";
    size_t at = 0;
    for (size_t used = 0; at < names.count && used < LIST_BYTES; at++) {
        const char *own = names.name_of(names.problem, at);
        used += (size_t)snprintf(known + used, sizeof known - used, "%s\"%.*s\"", at > 0 ? ", " : "",
                                 excerpt_length(own), own);
    }
    return error_set(error, BAE_INVALID_JOB, field, "No %s is named \"%.*s\". The job has %s%s.", names.noun,
                     excerpt_length(name), name, known, at < names.count ? " and more" : "");
}

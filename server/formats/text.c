/* Capacity doubles, so appends take constant time on average. */
#include "formats/text.h"

#include "formats/decimal.h"

#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 256 };

/* Makes room for `extra` more bytes and a NUL. */
static bool reserve(text *out, size_t extra) {
    if (out->failed) {
        return false;
    }
    if (out->data && extra < out->capacity - out->length) {
        return true;
    }
    bool overflows = extra > SIZE_MAX / 4 - out->length;
    size_t capacity = 2 * out->length + extra + FIRST_CAPACITY;
    char *data = overflows ? NULL : realloc(out->data, capacity);
    if (!data) {
        out->failed = true;
        return false;
    }
    out->data = data;
    out->capacity = capacity;
    return true;
}

void text_append_bytes(text *out, const char *bytes, size_t length) {
    if (!reserve(out, length)) {
        return;
    }
    if (length > 0) {
        memcpy(out->data + out->length, bytes, length);
    }
    out->length += length;
    out->data[out->length] = '\0';
}

void text_append(text *out, const char *string) {
    text_append_bytes(out, string, strlen(string));
}

void text_append_char(text *out, char character) {
    if (reserve(out, 1)) {
        out->data[out->length++] = character;
        out->data[out->length] = '\0';
    }
}

void text_printf(text *out, const char *format, ...) {
    char *printed = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&printed, format, arguments);
    va_end(arguments);
    if (length < 0) {
        out->failed = true;
        return;
    }
    text_append_bytes(out, printed, (size_t)length);
    free(printed);
}

void text_append_double(text *out, double value) {
    if (isfinite(value) && reserve(out, DECIMAL_SIZE)) {
        out->length += decimal_format(value, out->data + out->length);
    }
}

void text_join_lines(text *out) {
    while (out->length > 0 && out->data[out->length - 1] == '\n') {
        out->data[--out->length] = '\0';
    }
    for (char *at = out->data; at && (at = strchr(at, '\n')) != NULL;) {
        *at = ' ';
    }
}

void text_clear(text *out) {
    out->length = 0;
    if (out->data) {
        out->data[0] = '\0';
    }
}

char *text_take(text *out) {
    text_append(out, ""); /* an empty buffer gives an empty string */
    char *string = NULL;
    if (!out->failed) {
        string = out->data;
        out->data = NULL;
    }
    text_release(out);
    return string;
}

void text_release(text *out) {
    free(out->data);
    *out = (text){0};
}

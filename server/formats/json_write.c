/* Every value starts with begin_value, which writes its comma and its key. */
#include "formats/json_write.h"

#include "formats/utf8.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

static void write_quoted(text *out, const char *string) {
    static const char plain[] = "\"\\\n\r\t";
    static const char escaped[] = "\"\\nrt";
    const char *end = string + strlen(string);
    text_append_char(out, '"');
    for (const char *at = string; at < end;) {
        size_t size = utf8_character_size(at, (size_t)(end - at));
        const char *special = strchr(plain, *at);
        if (size == 0) {
            text_append(out, "\uFFFD");
            size = 1;
        } else if (special) {
            text_append_char(out, '\\');
            text_append_char(out, escaped[special - plain]);
        } else if ((unsigned char)*at < ' ') {
            text_printf(out, "\\u%04x", (unsigned)*at);
        } else {
            text_append_bytes(out, at, size);
        }
        at += size;
    }
    text_append_char(out, '"');
}

static bool ends_in_value(const text *out) {
    if (out->length == 0) {
        return false;
    }
    char last = out->data[out->length - 1];
    return last != '{' && last != '[' && last != ':' && last != ',' && last != '\n' && last != ' ';
}

static void begin_value(text *out, const char *key) {
    if (ends_in_value(out)) {
        text_append_char(out, ',');
    }
    if (key) {
        write_quoted(out, key);
        text_append_char(out, ':');
    }
}

void json_write_raw(text *out, const char *key, const char *json) {
    begin_value(out, key);
    text_append(out, json ? json : "null");
}

void json_open_object(text *out, const char *key) {
    json_write_raw(out, key, "{");
}

void json_close_object(text *out) {
    text_append_char(out, '}');
}

void json_open_array(text *out, const char *key) {
    json_write_raw(out, key, "[");
}

void json_close_array(text *out) {
    text_append_char(out, ']');
}

void json_write_string(text *out, const char *key, const char *value) {
    if (!value) {
        json_write_raw(out, key, NULL);
        return;
    }
    begin_value(out, key);
    write_quoted(out, value);
}

void json_write_number(text *out, const char *key, double value) {
    if (!isfinite(value)) {
        json_write_raw(out, key, NULL);
        return;
    }
    begin_value(out, key);
    text_append_double(out, value);
}

void json_write_numbers(text *out, const char *key, const double *values, size_t count) {
    json_open_array(out, key);
    for (size_t i = 0; i < count; i++) {
        json_write_number(out, NULL, values[i]);
    }
    json_close_array(out);
}

void json_write_integer(text *out, const char *key, int64_t value) {
    begin_value(out, key);
    text_printf(out, "%" PRId64, value);
}

void json_write_bool(text *out, const char *key, bool value) {
    json_write_raw(out, key, value ? "true" : "false");
}

void json_write_time(text *out, const char *key, int64_t milliseconds) {
    time_t seconds = (time_t)(milliseconds / 1000);
    struct tm parts;
    if (milliseconds <= 0 || !gmtime_r(&seconds, &parts)) {
        json_write_raw(out, key, NULL);
        return;
    }
    char stamp[48];
    size_t length = strftime(stamp, sizeof stamp, "%Y-%m-%dT%H:%M:%S", &parts);
    snprintf(stamp + length, sizeof stamp - length, ".%03dZ", (int)(milliseconds % 1000));
    json_write_string(out, key, stamp);
}

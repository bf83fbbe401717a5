/*
 * Writes compact JSON into a text buffer. It keeps no state: a comma goes in wherever the buffer's last byte ends a
 * value. Each call takes the member's key, or NULL for an array element or the top-level value:
 *
 *     json_open_object(&out, NULL);  json_write_string(&out, "status", "ok");  json_close_object(&out);
 */
#ifndef BAE_FORMATS_JSON_WRITE_H
#define BAE_FORMATS_JSON_WRITE_H

#include "formats/text.h"

#include <stdint.h>

void json_open_object(text *out, const char *key);
void json_close_object(text *out);
void json_open_array(text *out, const char *key);
void json_close_array(text *out);

/* NULL is written as null. Bytes that are not UTF-8 become U+FFFD, so the output is always valid. */
void json_write_string(text *out, const char *key, const char *value);
/* Reads back bit for bit. NaN and the infinities are written as null. */
void json_write_number(text *out, const char *key, double value);
void json_write_numbers(text *out, const char *key, const double *values, size_t count);
void json_write_integer(text *out, const char *key, int64_t value);
void json_write_bool(text *out, const char *key, bool value);
/* Milliseconds since 1970, as RFC 3339 in UTC. 0 is written as null. */
void json_write_time(text *out, const char *key, int64_t milliseconds);
/* `json` is already valid JSON. NULL is written as null. */
void json_write_raw(text *out, const char *key, const char *json);

#endif

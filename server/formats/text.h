/*
 * A growable text buffer. Start from `text out = {0}`. Running out of memory is sticky: later appends do nothing,
 * so a caller writes everything and checks once, at the end.
 */
#ifndef BAE_FORMATS_TEXT_H
#define BAE_FORMATS_TEXT_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char *data; /* NUL-terminated; NULL until the first append */
    size_t length, capacity;
    bool failed; /* memory ran out */
} text;

void text_append(text *out, const char *string);
void text_append_bytes(text *out, const char *bytes, size_t length);
void text_append_char(text *out, char character);
void text_printf(text *out, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* The shortest decimal that reads back as `value`, bit for bit. Nothing for NaN and the infinities. */
void text_append_double(text *out, double value);

/* Drops line breaks at the end, and turns the others into spaces. */
void text_join_lines(text *out);

/* Empties the buffer and keeps its memory. */
void text_clear(text *out);
/* Gives the string, to free(), or NULL if memory ran out. Either way the buffer is left as {0}. */
char *text_take(text *out);
void text_release(text *out);

#endif

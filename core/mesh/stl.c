/* STL, binary or ASCII. Its normals and the order of a triangle's corners are often wrong, and are not used. */
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/limits.h"
#include "base/memory.h"
#include "mesh/mesh.h"

enum { COUNT_AT = 80, HEADER_BYTES = 84, NORMAL_BYTES = 12, RECORD_BYTES = 50, NUMBER_BYTES = 128 };

#define REFUSE(...) error_set(error, BAE_INVALID_JOB, "geometry", __VA_ARGS__)

static bae_status reserve(triangle_soup *soup, size_t count, bae_error *error) {
    if (count > LIMIT_MESH_TRIANGLES) {
        return error_set(error, BAE_TOO_LARGE, "geometry",
                         "The mesh has more than the limit of %d triangles. Export it with a coarser tolerance.",
                         LIMIT_MESH_TRIANGLES);
    }
    return memory_reserve(&soup->coordinates, &soup->capacity, count, 9 * sizeof(double)) ? BAE_OK : BAE_OUT_OF_MEMORY;
}

static bae_status read_binary(const char *bytes, size_t count, triangle_soup *soup, bae_error *error) {
    TRY(reserve(soup, count, error));
    for (; soup->count < count; soup->count++) {
        float values[9];
        memcpy(values, bytes + HEADER_BYTES + soup->count * RECORD_BYTES + NORMAL_BYTES, sizeof values);
        for (size_t at = 0; at < 9; at++) {
            if (!isfinite(values[at])) {
                return REFUSE("Triangle %zu of the STL file has a coordinate that is not finite.", soup->count + 1);
            }
            soup->coordinates[9 * soup->count + at] = values[at];
        }
    }
    return BAE_OK;
}

typedef struct {
    const char *word, *next, *end; /* the word runs up to `next` */
    size_t line;
} scanner;

static bool is_space(char c) {
    return (unsigned char)c <= ' ';
}

static bool next_word(scanner *text) {
    for (; text->next < text->end && is_space(*text->next); text->next++) {
        text->line += *text->next == '\n';
    }
    text->word = text->next;
    while (text->next < text->end && !is_space(*text->next)) {
        text->next++;
    }
    return text->next > text->word;
}

static bool word_starts(const scanner *text, const char *lower) {
    const char *at = text->word;
    for (; *lower && at < text->next && (*at | ('a' ^ 'A')) == *lower; at++) {
        lower++;
    }
    return *lower == '\0';
}

static bool word_is(const scanner *text, const char *lower) {
    return (size_t)(text->next - text->word) == strlen(lower) && word_starts(text, lower);
}

static bool read_number(scanner *text, locale_t plain, double *value) {
    char digits[NUMBER_BYTES], *end = NULL;
    if (!next_word(text) || text->next - text->word >= NUMBER_BYTES) {
        return false;
    }
    size_t length = (size_t)(text->next - text->word);
    memcpy(digits, text->word, length);
    digits[length] = '\0';
    *value = strtod_l(digits, &end, plain);
    return *end == '\0' && isfinite(*value);
}

static bae_status read_facet(scanner *text, locale_t plain, double coordinates[9], bae_error *error) {
    size_t corners = 0;
    while (next_word(text) && !word_is(text, "facet")) {
        if (word_is(text, "endfacet")) {
            return corners == 3 ? BAE_OK
                                : REFUSE("Line %zu of the STL file ends a facet of %zu vertices. It must have 3.",
                                         text->line, corners);
        }
        if (!word_is(text, "vertex")) {
            continue;
        }
        for (size_t axis = 0; axis < 3; axis++) {
            if (!read_number(text, plain, &coordinates[corners % 3 * 3 + axis])) {
                return REFUSE("Line %zu of the STL file: a vertex needs three finite numbers, such as 1.5 or -2e-3.",
                              text->line);
            }
        }
        corners++;
    }
    return REFUSE("Line %zu of the STL file: a facet has no \"endfacet\". Is the file cut short?", text->line);
}

static bae_status read_solids(scanner *text, locale_t plain, triangle_soup *soup, bae_error *error) {
    do {
        if (word_starts(text, "solid") || word_starts(text, "end")) {
            while (text->next < text->end && *text->next != '\n' && *text->next != '\r') {
                text->next++; /* a name may hold any word */
            }
        } else if (word_is(text, "facet")) {
            TRY(reserve(soup, soup->count + 1, error));
            TRY(read_facet(text, plain, soup->coordinates + 9 * soup->count, error));
            soup->count++;
        } else {
            return REFUSE("Line %zu of the STL file should begin with \"facet\", \"solid\" or \"endsolid\".",
                          text->line);
        }
    } while (next_word(text));
    return BAE_OK;
}

static bae_status read_ascii(scanner *text, triangle_soup *soup, bae_error *error) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain) {
        return BAE_OUT_OF_MEMORY;
    }
    bae_status status = read_solids(text, plain, soup, error);
    freelocale(plain);
    return status;
}

/* A binary header may begin with "solid" too. But text in the place of the count would promise gigabytes. */
bae_status stl_read(const char *bytes, size_t length, triangle_soup *soup, bae_error *error) {
    if (length == 0) {
        return REFUSE("The STL file is empty.");
    }
    uint32_t count = 0;
    if (length >= HEADER_BYTES) {
        memcpy(&count, bytes + COUNT_AT, sizeof count);
        if (count <= (length - HEADER_BYTES) / RECORD_BYTES) {
            return read_binary(bytes, count, soup, error);
        }
    }
    bool has_zero = memchr(bytes, 0, length < HEADER_BYTES ? length : HEADER_BYTES) != NULL;
    bool has_mark = length >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0;
    scanner text = {.next = bytes + (has_mark ? 3 : 0), .end = bytes + length, .line = 1};
    if (!has_zero && next_word(&text) && word_starts(&text, "solid")) {
        return read_ascii(&text, soup, error);
    }
    if (has_zero && length >= HEADER_BYTES) {
        return REFUSE("This is not an STL file, or it is cut short: its header promises %u triangles, and it has "
                      "room for %zu.",
                      count, (length - HEADER_BYTES) / RECORD_BYTES);
    }
    return REFUSE("This is not an STL file: it is not binary STL, and does not begin with \"solid\".");
}

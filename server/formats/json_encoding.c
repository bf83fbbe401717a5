/* With no byte-order mark, the zero bytes of the first character tell the encoding, since JSON begins in ASCII. */
#include "formats/json_encoding.h"

#include <string.h>

typedef struct {
    size_t width; /* of a code unit, in bytes */
    bool big_endian;
} encoding;

enum { BYTE_ORDER_MARK = 0xFEFF };

static uint32_t unit_at(const char *bytes, encoding form) {
    uint32_t unit = 0;
    for (size_t i = 0; i < form.width; i++) {
        unit = unit << 8 | (unsigned char)bytes[form.big_endian ? i : form.width - 1 - i];
    }
    return unit;
}

static encoding detect(const char *bytes, size_t length) {
    /* UTF-32 first: its little-endian start would pass for UTF-16. */
    static const encoding WIDE[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < sizeof WIDE / sizeof WIDE[0]; i++) {
        uint32_t first = length >= WIDE[i].width ? unit_at(bytes, WIDE[i]) : 0;
        if (first == BYTE_ORDER_MARK || (first > 0 && first <= ' ') || first == '{' || first == '[') {
            return WIDE[i];
        }
    }
    return (encoding){.width = 1};
}

static void append_utf8(text *out, uint32_t code) {
    static const unsigned char LEADS[] = {0x00, 0xC0, 0xE0, 0xF0};
    int rest = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    text_append_char(out, (char)(LEADS[rest] | code >> (6 * rest)));
    while (rest-- > 0) {
        text_append_char(out, (char)(0x80 | (code >> (6 * rest) & 0x3F)));
    }
}

/* Advances `*at`. False if the bytes there are not a whole character. */
static bool read_character(const char **at, const char *end, encoding form, uint32_t *code) {
    if ((size_t)(end - *at) < form.width) {
        return false;
    }
    *code = unit_at(*at, form);
    *at += form.width;
    if (form.width == 2 && (*code & 0xFC00) == 0xD800 && end - *at >= 2 && (unit_at(*at, form) & 0xFC00) == 0xDC00) {
        *code = 0x10000 + ((*code & 0x3FF) << 10 | (unit_at(*at, form) & 0x3FF));
        *at += 2;
    }
    return *code <= 0x10FFFF && (*code < 0xD800 || *code > 0xDFFF);
}

/* curl -d drops zero bytes and line ends, which leaves the mark and then ASCII bytes that pair up as anything. */
static bool convert(const char *at, const char *end, encoding form, text *out, fault *why) {
    bool lost_its_zeros = !memchr(at, 0, (size_t)(end - at));
    at += unit_at(at, form) == BYTE_ORDER_MARK ? form.width : 0;
    int line = 1;
    int column = 1;
    while (at < end || lost_its_zeros) {
        uint32_t code = 0;
        if (lost_its_zeros || !read_character(&at, end, form, &code)) {
            fault_set(why, FAULT_INVALID_JSON,
                      "Line %d, column %d: this UTF-%zu text is damaged or cut short. With curl, send the file with "
                      "--data-binary, not -d; or save it as UTF-8.",
                      line, column, 8 * form.width);
            why->line = line;
            why->column = column;
            return false;
        }
        append_utf8(out, code);
        line += code == '\n';
        column = code == '\n' ? 1 : column + 1;
    }
    return !out->failed || fault_out_of_memory(why);
}

bool json_decode(const char **bytes, size_t *length, text *converted, fault *why) {
    encoding form = detect(*bytes, *length);
    if (form.width > 1) {
        if (!convert(*bytes, *bytes + *length, form, converted, why)) {
            return false;
        }
        *bytes = converted->data;
        *length = converted->length;
    }
    /* A tool that keeps the mark as text, and adds its own on saving, leaves two. */
    while (*length >= 3 && memcmp(*bytes, "\xEF\xBB\xBF", 3) == 0) {
        *bytes += 3;
        *length -= 3;
    }
    if (*length == 0) {
        *bytes = "";
    }
    return true;
}

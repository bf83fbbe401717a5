/* A recursive-descent scanner that builds nothing. Each scan_* starts on its first byte and stops after its last. */
#include "formats/json_syntax.h"

#include "formats/utf8.h"
#include "limits.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *start, *at, *end;
    size_t keys;             /* seen so far */
    const char *curly_quote; /* the last one in the latest string, if it has any */
    size_t bad_key;
    const char *bad_key_cause;
    fault *why;
} scanner;

/* What people write in place of JSON, by how it starts. */
static const struct {
    const char *starts[8];
    const char *cause;
} mistakes[] = {
    {{"//", "/*", "#"}, "JSON has no comments; remove this one"},
    {{"'"}, "JSON strings take double quotes, not single ones"},
    {{"“", "”", "‘", "’", "„"}, "this is a curly quote; JSON needs straight double quotes"},
    {{"\u00A0", "\u202F"}, "this is a no-break space; use a plain one"},
    {{"\u200B", "\u200E", "\u200F", "\u2060", "\uFEFF"}, "this is an invisible character; remove it"},
    {{"，", "：", "\u3000"}, "this is a full-width character; use the ASCII one"},
    {{"−"}, "this is a typeset minus sign; use a hyphen"},
    {{"True", "False", "None", "TRUE", "FALSE", "NULL"}, "JSON spells these words true, false and null"},
    {{"NaN", "Infinity", "-Infinity"}, "JSON numbers must be finite"},
};

static int peek(const scanner *scan) {
    return scan->at < scan->end ? (unsigned char)*scan->at : EOF;
}

static bool looking_at(const scanner *scan, const char *word) {
    size_t length = strlen(word);
    return length <= (size_t)(scan->end - scan->at) && memcmp(scan->at, word, length) == 0;
}

static bool accept(scanner *scan, const char *word) {
    bool found = looking_at(scan, word);
    scan->at += found ? strlen(word) : 0;
    return found;
}

static void skip_space(scanner *scan) {
    while (peek(scan) == ' ' || peek(scan) == '\n' || peek(scan) == '\r' || peek(scan) == '\t') {
        scan->at++;
    }
}

static bool fail_at(const scanner *scan, const char *place, const char *cause) {
    int line = 1;
    const char *line_start = scan->start;
    for (const char *at = scan->start; at < place; at++) {
        if (*at == '\n' || (*at == '\r' && (at + 1 == scan->end || at[1] != '\n'))) {
            line++;
            line_start = at + 1;
        }
    }
    int column = 1 + (int)utf8_count(line_start, (size_t)(place - line_start));
    fault_set(scan->why, FAULT_INVALID_JSON, "Line %d, column %d: %s.", line, column, cause);
    scan->why->line = line;
    scan->why->column = column;
    return false;
}

static bool fail_expecting(const scanner *scan, const char *expected) {
    for (size_t i = 0; i < sizeof mistakes / sizeof mistakes[0]; i++) {
        for (const char *const *start = mistakes[i].starts; *start; start++) {
            if (looking_at(scan, *start)) {
                return fail_at(scan, scan->at, mistakes[i].cause);
            }
        }
    }
    char cause[256];
    int size = peek(scan) >= ' ' ? (int)utf8_character_size(scan->at, (size_t)(scan->end - scan->at)) : 0;
    if (peek(scan) == EOF) {
        snprintf(cause, sizeof cause, "expected %s, but the text ends", expected);
    } else if (size == 0) {
        snprintf(cause, sizeof cause, "expected %s, but found the byte 0x%02X", expected, (unsigned)peek(scan));
    } else {
        snprintf(cause, sizeof cause, "expected %s, but found '%.*s'", expected, size, scan->at);
    }
    return fail_at(scan, scan->at, cause);
}

/* An editor that curls only the closing quote makes a string run on, and the fault shows some way after its cause. */
static bool fail_at_curly_quote(const scanner *scan) {
    return fail_at(scan, scan->curly_quote, "this is a curly quote; close the string with a straight double quote");
}

/* The value of a \uXXXX, or -1. */
static long scan_code_unit(scanner *scan) {
    char digits[5] = {0};
    if (!accept(scan, "\\u")) {
        return -1;
    }
    for (int i = 0; i < 4; i++) {
        if (!isxdigit(peek(scan))) {
            return -1;
        }
        digits[i] = *scan->at++;
    }
    return strtol(digits, NULL, 16);
}

static bool scan_escape(scanner *scan) {
    const char *start = scan->at;
    if (scan->end - start >= 2 && start[1] && strchr("\"\\/bfnrt", start[1])) {
        scan->at += 2;
        return true;
    }
    if (!looking_at(scan, "\\u")) {
        return fail_at(scan, start, "this escape does not exist; write a backslash as \\\\");
    }
    long unit = scan_code_unit(scan);
    if (unit <= 0) {
        return fail_at(scan, start, unit == 0 ? "a string may not hold \\u0000" : "\\u needs four hex digits");
    }
    bool surrogate = unit >= 0xD800 && unit <= 0xDFFF;
    if (surrogate && (unit >= 0xDC00 || (scan_code_unit(scan) & ~0x3FFL) != 0xDC00)) {
        return fail_at(scan, start, "this is half of a surrogate pair");
    }
    return true;
}

static bool scan_string(scanner *scan) {
    const char *opening = scan->at++;
    scan->curly_quote = NULL;
    while (!accept(scan, "\"")) {
        int next = peek(scan);
        if (scan->curly_quote && (next == EOF || next == '\n' || next == '\r')) {
            return fail_at_curly_quote(scan);
        }
        if (next == EOF) {
            return fail_at(scan, opening, "this string has no closing quote");
        }
        if (next == '\n' || next == '\r') {
            return fail_at(scan, scan->at, "a line break in a string; close the quote, or write the break as \\n");
        }
        if (next < ' ') {
            return fail_at(scan, scan->at, "a control character in a string; remove or escape it (a tab is \\t)");
        }
        if (next == '\\') {
            if (!scan_escape(scan)) {
                return false;
            }
            continue;
        }
        size_t size = utf8_character_size(scan->at, (size_t)(scan->end - scan->at));
        if (size == 0) {
            return fail_at(scan, scan->at, "this is not UTF-8; save the text as UTF-8");
        }
        if (size == 3 && (looking_at(scan, "”") || looking_at(scan, "“"))) {
            scan->curly_quote = scan->at;
        }
        scan->at += size;
    }
    /* The quote that ended it was meant to open the next string. */
    return !(scan->curly_quote && isalnum(peek(scan))) || fail_at_curly_quote(scan);
}

static bool scan_digits(scanner *scan) {
    if (!isdigit(peek(scan))) {
        return fail_expecting(scan, "a digit");
    }
    while (isdigit(peek(scan))) {
        scan->at++;
    }
    return true;
}

static bool scan_number(scanner *scan) {
    const char *start = scan->at;
    accept(scan, "-");
    if (peek(scan) == '.') {
        return fail_at(scan, scan->at, "a number needs a digit before its point, as in 0.5");
    }
    if (accept(scan, "0")) {
        if (isdigit(peek(scan))) {
            return fail_at(scan, start, "a number may not have a leading zero");
        }
    } else if (!scan_digits(scan)) {
        return false;
    }
    if (accept(scan, ".") && !scan_digits(scan)) {
        return false;
    }
    if (accept(scan, "e") || accept(scan, "E")) {
        scan->at += peek(scan) == '+' || peek(scan) == '-';
        if (!scan_digits(scan)) {
            return false;
        }
    }
    char copy[LIMIT_JSON_NUMBER_LENGTH + 1] = {0};
    if (scan->at - start > LIMIT_JSON_NUMBER_LENGTH) {
        return fail_at(scan, start, "this number is too long; a double holds 17 digits");
    }
    memcpy(copy, start, (size_t)(scan->at - start));
    return isfinite(strtod(copy, NULL)) || fail_at(scan, start, "this number is too large; a double ends at 1.8e308");
}

static bool scan_key(scanner *scan) {
    if (peek(scan) != '"') {
        return fail_expecting(scan, "a key in double quotes");
    }
    if (++scan->keys == scan->bad_key) {
        return fail_at(scan, scan->at, scan->bad_key_cause);
    }
    if (!scan_string(scan)) {
        return false;
    }
    skip_space(scan);
    return accept(scan, ":") || fail_expecting(scan, "':' after the key");
}

static bool scan_value(scanner *scan, int depth);

static bool scan_container(scanner *scan, int depth) {
    if (depth > LIMIT_JSON_DEPTH) {
        char cause[64];
        snprintf(cause, sizeof cause, "the nesting is past the limit of %d levels", LIMIT_JSON_DEPTH);
        return fail_at(scan, scan->at, cause);
    }
    bool is_object = *scan->at++ == '{';
    const char *closer = is_object ? "}" : "]";
    skip_space(scan);
    if (accept(scan, closer)) {
        return true;
    }
    while ((!is_object || scan_key(scan)) && scan_value(scan, depth)) {
        skip_space(scan);
        const char *comma = scan->at;
        if (!accept(scan, ",")) {
            return accept(scan, closer) || fail_expecting(scan, is_object ? "',' or '}'" : "',' or ']'");
        }
        /* In a list, 1,5 is two good numbers, but 1,05 is not. */
        bool has_leading_zero = peek(scan) == '0' && scan->end - scan->at > 1 && isdigit((unsigned char)scan->at[1]);
        if ((is_object || has_leading_zero) && isdigit((unsigned char)comma[-1]) && isdigit(peek(scan))) {
            return fail_at(scan, comma, "this looks like a decimal comma; write a point, as in 1.5");
        }
        skip_space(scan);
        if (looking_at(scan, closer)) {
            return fail_at(scan, comma, "JSON allows no trailing comma; remove it");
        }
    }
    return false;
}

static bool scan_value(scanner *scan, int depth) {
    skip_space(scan);
    int next = peek(scan);
    if (next == '{' || next == '[') {
        return scan_container(scan, depth + 1);
    }
    if (next == '"') {
        return scan_string(scan);
    }
    if (isdigit(next) || next == '.' || (next == '-' && !looking_at(scan, "-Infinity"))) {
        return scan_number(scan);
    }
    return accept(scan, "true") || accept(scan, "false") || accept(scan, "null") ||
           fail_expecting(scan, "a value (text and formulas go in double quotes)");
}

bool json_syntax_check(const char *bytes, size_t length, fault *why) {
    scanner scan = {.start = bytes, .at = bytes, .end = bytes + length, .why = why};
    skip_space(&scan);
    if (peek(&scan) == EOF) {
        return fail_at(&scan, bytes, "the text is empty");
    }
    if (!scan_value(&scan, 0)) {
        return false;
    }
    skip_space(&scan);
    return peek(&scan) == EOF || fail_expecting(&scan, "nothing after the JSON value");
}

bool json_syntax_fail_at_key(const char *bytes, size_t length, size_t key, const char *cause, fault *why) {
    scanner scan = {
        .start = bytes, .at = bytes, .end = bytes + length, .bad_key = key, .bad_key_cause = cause, .why = why};
    scan_value(&scan, 0);
    return false;
}

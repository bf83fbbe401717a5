/* Conversions that cannot change a value are made silently. Anything else is refused with what was found. */
#include "jobs/values.h"

#include "formats/decimal.h"
#include "formats/utf8.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Longer than any name that we offer; the rest of a word is not compared. */
enum { COMPARED_BYTES = 32 };

/* [0,5, 1,25, 2] is valid JSON, but reads as five whole numbers. No list of numbers in a job is longer than three. */
static bool may_have_decimal_commas(const cJSON *list) {
    int count = 0;
    for (const cJSON *item = list->child; item; item = item->next, count++) {
        if (!cJSON_IsNumber(item) || item->valuedouble != floor(item->valuedouble)) {
            return false;
        }
    }
    return count > 3;
}

bool value_refuse(const cJSON *value, const char *label, const char *expected, fault *why) {
    char found[128];
    if (cJSON_IsString(value)) {
        snprintf(found, sizeof found, "the text \"%.*s\"", utf8_excerpt(value->valuestring), value->valuestring);
    } else if (cJSON_IsNumber(value)) {
        decimal_format(value->valuedouble, found);
    } else if (cJSON_IsArray(value)) {
        snprintf(found, sizeof found, "a list of %d%s", cJSON_GetArraySize(value),
                 may_have_decimal_commas(value) ? " (a decimal comma splits a number in two; write a point, as in 1.5)"
                                                : "");
    } else if (cJSON_IsBool(value)) {
        snprintf(found, sizeof found, "%s", cJSON_IsTrue(value) ? "true" : "false");
    } else {
        snprintf(found, sizeof found, "%s", cJSON_IsObject(value) ? "an object" : "null");
    }
    return fault_set(why, FAULT_INVALID_JOB, "%.*s must be %s, not %s.", utf8_excerpt(label), label, expected, found);
}

/* A JSON number, or a finite decimal as text. strtod alone would also take hex, "nan" and "1,5" (as 1). */
static bool as_number(const cJSON *value, double *number) {
    if (!cJSON_IsString(value)) {
        *number = value->valuedouble;
        return cJSON_IsNumber(value);
    }
    const char *string = value->valuestring;
    char *end = NULL;
    *number = strtod(string, &end);
    bool is_decimal = string[strspn(string, " +-.0123456789eE")] == '\0';
    return is_decimal && end != string && end[strspn(end, " ")] == '\0' && isfinite(*number);
}

bool value_read_number(const cJSON *value, const char *label, double *number, fault *why) {
    bool has_comma = cJSON_IsString(value) && strchr(value->valuestring, ',');
    return as_number(value, number) ||
           value_refuse(value, label, has_comma ? "a number with a decimal point and no comma" : "a number", why);
}

bool value_read_integer(const cJSON *value, const char *label, int64_t *integer, fault *why) {
    double number = 0;
    if (!as_number(value, &number) || number != floor(number)) {
        return value_refuse(value, label, "a whole number", why);
    }
    *integer = number >= 0x1p63 ? INT64_MAX : number <= -0x1p63 ? INT64_MIN : (int64_t)number;
    return true;
}

bool value_read_bool(const cJSON *value, const char *label, bool *flag, fault *why) {
    const char *string = cJSON_IsString(value) ? value->valuestring : "";
    *flag = cJSON_IsTrue(value) || strcmp(string, "true") == 0;
    return *flag || cJSON_IsFalse(value) || strcmp(string, "false") == 0 ||
           value_refuse(value, label, "true or false", why);
}

bool value_read_choice(const cJSON *value, const char *label, const char *const *names, size_t count, size_t *choice,
                       fault *why) {
    const char *word = cJSON_IsString(value) ? value->valuestring : "";
    for (*choice = 0; *choice < count; ++*choice) {
        if (strcmp(word, names[*choice]) == 0) {
            return true;
        }
    }
    text advice = {0};
    value_suggest(&advice, word, names, count);
    value_refuse(value, label, "a known name", why);
    fault_set(why, FAULT_INVALID_JOB, "%s %s", why->detail, advice.failed ? "" : advice.data);
    text_release(&advice);
    return false;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

/* The insertions, deletions, changes and swaps of neighbours that turn one word into the other, ignoring case. */
static size_t edit_distance(const char *a, const char *b) {
    size_t rows = strnlen(a, COMPARED_BYTES);
    size_t columns = strnlen(b, COMPARED_BYTES);
    size_t edits[COMPARED_BYTES + 1][COMPARED_BYTES + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0) {
                best = smaller(edits[i - 1][j], edits[i][j - 1]) + 1;
                best = smaller(best, edits[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            }
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1])) {
                best = smaller(best, edits[i - 2][j - 2] + 1);
            }
            edits[i][j] = best;
        }
    }
    return edits[rows][columns];
}

/* A name is near if `word` abbreviates it, or if under half of the letters differ. NULL if none is. */
static const char *nearest_name(const char *word, const char *const *names, size_t count) {
    const char *nearest = NULL;
    size_t fewest = SIZE_MAX;
    size_t length = strlen(word);
    for (size_t i = 0; i < count; i++) {
        size_t edits = edit_distance(word, names[i]);
        bool abbreviates = length >= 3 && strncasecmp(word, names[i], length) == 0;
        bool near = abbreviates || 2 * edits < length || 2 * edits < strlen(names[i]);
        if (near && edits < fewest) {
            nearest = names[i];
            fewest = edits;
        }
    }
    return nearest;
}

void value_suggest(text *out, const char *word, const char *const *names, size_t count) {
    const char *nearest = nearest_name(word, names, count);
    if (nearest) {
        text_printf(out, "Did you mean \"%s\"? ", nearest);
    }
    text_append(out, "Choose from ");
    for (size_t i = 0; i < count; i++) {
        text_printf(out, "\"%s\"%s", names[i], i + 1 < count ? ", " : ".");
    }
}

/* Quotes do not stop a spreadsheet from reading "=1+1" or "1/2". What each converts varies, so we list what none does.
 */
#include "formats/csv.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

/* Longer than a date such as 12dec2024 with a time. */
enum { ID_LEAST_LENGTH = 16 };

static void begin_cell(csv_writer *csv) {
    if (csv->row_has_cells) {
        text_append_char(csv->out, ',');
    }
    csv->row_has_cells = true;
}

void csv_write_number(csv_writer *csv, double value) {
    begin_cell(csv);
    text_append_double(csv->out, value);
}

void csv_write_bool(csv_writer *csv, bool value) {
    begin_cell(csv);
    text_append(csv->out, value ? "true" : "false");
}

/* Hex digits, unless they could be a decimal number such as 1234e56789012345. */
static bool is_plain_id(const char *string) {
    size_t length = strspn(string, "0123456789abcdef");
    return string[length] == '\0' && length >= ID_LEAST_LENGTH && strpbrk(string, "abcdf");
}

/* Words with digits may be a date or a price, as "Mar 1" and "R5" are, unless they have a sign that neither has. */
static bool is_plain_words(const char *string) {
    if (!isalpha((unsigned char)string[0])) {
        return string[0] == '[' || string[0] == '{';
    }
    if (strpbrk(string, "0123456789")) {
        return strpbrk(string, "*^<>=_[#") != NULL;
    }
    size_t word = strncasecmp(string, "true", 4) == 0 ? 4 : strncasecmp(string, "false", 5) == 0 ? 5 : 0;
    return word == 0 || string[word + strspn(string + word, " \t\r\n")] != '\0';
}

static void write_quoted(csv_writer *csv, const char *mark, const char *string) {
    /* Spreadsheets also split at semicolons and tabs, and may be told to at spaces. */
    bool needs_quotes = strpbrk(string, "\",\r\n;\t ") != NULL;
    text_append(csv->out, needs_quotes ? "\"" : "");
    text_append(csv->out, mark);
    for (; *string; string++) {
        text_append_bytes(csv->out, *string == '"' ? "\"\"" : string, *string == '"' ? 2 : 1);
    }
    text_append(csv->out, needs_quotes ? "\"" : "");
}

void csv_write_text(csv_writer *csv, const char *string) {
    begin_cell(csv);
    if (string && string[0] != '\0') {
        write_quoted(csv, is_plain_id(string) || is_plain_words(string) ? "" : "'", string);
    }
}

void csv_write_heading(csv_writer *csv, const char *string) {
    begin_cell(csv);
    write_quoted(csv, "", string);
}

void csv_end_row(csv_writer *csv) {
    text_append(csv->out, "\r\n");
    csv->row_has_cells = false;
}

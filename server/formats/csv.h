/* Writes RFC 4180 into a text buffer, for programs and spreadsheets alike. Start from `csv_writer csv = {.out = …}`. */
#ifndef BAE_FORMATS_CSV_H
#define BAE_FORMATS_CSV_H

#include "formats/text.h"

typedef struct {
    text *out;
    bool row_has_cells;
} csv_writer;

/* Reads back bit for bit. NaN and the infinities leave the cell empty. */
void csv_write_number(csv_writer *csv, double value);
void csv_write_bool(csv_writer *csv, bool value);
/*
 * Text that a spreadsheet might take for a formula, a number or a date gets an apostrophe in front. So does text that
 * starts with one, so dropping one leading apostrophe always gives the text back. NULL leaves the cell empty.
 */
void csv_write_text(csv_writer *csv, const char *string);
/* For text that starts with a word of our own, which no spreadsheet converts. */
void csv_write_heading(csv_writer *csv, const char *string);
void csv_end_row(csv_writer *csv);

#endif

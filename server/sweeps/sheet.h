/* A sweep's table as CSV: a row of headings, then a row for each job. */
#ifndef BAE_SWEEPS_SHEET_H
#define BAE_SWEEPS_SHEET_H

#include "sweeps/table.h"

void sweep_sheet_write(text *out, const sweep_table *table);

#endif

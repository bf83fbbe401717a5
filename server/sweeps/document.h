/* Sweeps as JSON, written as json_write.h does. schemas/sweep.schema.json describes the same. */
#ifndef BAE_SWEEPS_DOCUMENT_H
#define BAE_SWEEPS_DOCUMENT_H

#include "sweeps/table.h"

void sweep_document_write(text *out, const sweep_table *table);
/* An entry of the list: the same without `job`, `vary` and `jobs`. */
void sweep_summary_write(text *out, const sweep_summary *summary);

#endif

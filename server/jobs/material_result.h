/* The members of a job's `result` that come with materials, flows and a matrix. */
#ifndef BAE_JOBS_MATERIAL_RESULT_H
#define BAE_JOBS_MATERIAL_RESULT_H

#include "bae/bae.h"
#include "formats/json_write.h"

/* Each writes into the open object: that of a part, of a part's series, the series, and the result. */
void material_result_write_part(text *out, const bae_report *report, size_t part);
void material_result_write_part_series(text *out, const bae_report *report, size_t part);
void material_result_write_series(text *out, const bae_report *report);
void material_result_write(text *out, const bae_report *report);

#endif

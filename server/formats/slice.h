/*
 * Encodes grid planes of a solution. The caller pulls bytes as it can send them, and the encoder holds the values
 * of one plane and the text of one row, or one picture.
 */
#ifndef BAE_FORMATS_SLICE_H
#define BAE_FORMATS_SLICE_H

#include "formats/encoder.h"

typedef enum { SLICE_JSON, SLICE_CSV, SLICE_NPY, SLICE_PNG } slice_format;

/* Refuses a field that the solution lacks. */
bool slice_check_field(const bae_solution *solution, bae_field field, fault *why);

/* The index of the middle plane across `axis` (0, 1, 2 for x, y, z). */
int slice_middle_plane(const bae_solution *solution, int axis);
/* The plane nearest to `coordinate`, which must lie in the job's box. It may be off the grid, and then is all null. */
bool slice_nearest_plane(const bae_solution *solution, int axis, double coordinate, int *index, fault *why);

/*
 * Both borrow the solution until the encoder is destroyed. They read the first plane at once, so a field that the
 * solution lacks, or a file that cannot be read, gives NULL and `why` before any byte is sent. `time` is what
 * a JSON slice states as `t`, or NaN for none.
 */
byte_encoder *slice_encode_plane(const bae_solution *solution, double time, bae_field field, int axis, int index,
                                 slice_format format, fault *why);
/* Every plane across `axis`, as one JSON slice a line. */
byte_encoder *slice_encode_all(const bae_solution *solution, double time, bae_field field, int axis, fault *why);

#endif

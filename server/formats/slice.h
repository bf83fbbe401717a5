/*
 * Encodes grid planes of a solution. The caller pulls bytes as it can send them, and the encoder holds the values
 * of one plane and the text of one row, whatever the length of the output.
 */
#ifndef BAE_FORMATS_SLICE_H
#define BAE_FORMATS_SLICE_H

#include "bae/bae.h"
#include "formats/fault.h"

#include <sys/types.h>

typedef enum { SLICE_JSON, SLICE_CSV } slice_format;

typedef struct slice_encoder slice_encoder;

/* The index of the middle plane across `axis` (0, 1, 2 for x, y, z). */
int slice_middle_plane(const bae_solution *solution, int axis);
/* The plane nearest to `coordinate`, which must lie in the job's box. It may be off the grid, and then is all null. */
bool slice_nearest_plane(const bae_solution *solution, int axis, double coordinate, int *index, fault *why);

/*
 * Both borrow the solution until the encoder is destroyed. They read the first plane at once, so a field that the
 * solution lacks, or a file that cannot be read, gives NULL and `why` before any byte is sent.
 */
slice_encoder *slice_encode_plane(const bae_solution *solution, bae_field field, int axis, int index,
                                  slice_format format, fault *why);
/* Every plane across `axis`, as one JSON slice a line. */
slice_encoder *slice_encode_all(const bae_solution *solution, bae_field field, int axis, fault *why);

/* Fills `buffer` and returns the count: `capacity` until the output runs out, 0 after its end, -1 with `why`. */
ssize_t slice_encoder_read(slice_encoder *encoder, char *buffer, size_t capacity, fault *why);
void slice_encoder_destroy(slice_encoder *encoder);

#endif

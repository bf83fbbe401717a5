/* What VTK's XML files share. Their arrays are appended raw, each after its length in bytes as 64 bits. */
#ifndef BAE_FORMATS_VTK_H
#define BAE_FORMATS_VTK_H

#include <stdint.h>

#include "formats/text.h"

/* `type` is "ImageData" or "PolyData". */
void vtk_open_file(text *out, const char *type);
/* Describes an array of `bytes` that lies at `*offset` in the appended data, and moves the offset past it. */
void vtk_declare_array(text *out, const char *name, const char *type, int components, uint64_t bytes, uint64_t *offset);
/* Closes the piece and the data set. The arrays follow. */
void vtk_open_data(text *out, const char *type);
void vtk_open_array(text *out, uint64_t bytes);
void vtk_close_file(text *out);

#endif

/* Names here are the program's own, so nothing needs escaping. */
#include "formats/vtk.h"

#include <inttypes.h>

void vtk_open_file(text *out, const char *type) {
    text_printf(out,
                "<?xml version=\"1.0\"?>\n"
                "<VTKFile type=\"%s\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n",
                type);
}

void vtk_declare_array(text *out, const char *name, const char *type, int components, uint64_t bytes,
                       uint64_t *offset) {
    text_printf(out,
                "<DataArray type=\"%s\" Name=\"%s\" NumberOfComponents=\"%d\" format=\"appended\" offset=\"%" PRIu64
                "\"/>\n",
                type, name, components, *offset);
    *offset += sizeof bytes + bytes;
}

void vtk_open_data(text *out, const char *type) {
    text_printf(out, "</Piece>\n</%s>\n<AppendedData encoding=\"raw\">\n_", type);
}

void vtk_open_array(text *out, uint64_t bytes) {
    text_append_bytes(out, (const char *)&bytes, sizeof bytes);
}

void vtk_close_file(text *out) {
    text_append(out, "\n</AppendedData>\n</VTKFile>\n");
}

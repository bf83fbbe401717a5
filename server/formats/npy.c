/* The magic, the version, a 16-bit length, and a Python dictionary padded so that the data are aligned. */
#include "formats/npy.h"

/* Three extents of ten digits fit. */
enum { HEADER_BYTES = 128, PREFIX_BYTES = 10 };

void npy_write_header(text *out, const int *shape, int dimensions) {
    static const char prefix[PREFIX_BYTES] = {'\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0, HEADER_BYTES - PREFIX_BYTES, 0};
    size_t start = out->length;
    text_append_bytes(out, prefix, sizeof prefix);
    text_append(out, "{'descr': '<f8', 'fortran_order': False, 'shape': (");
    for (int i = 0; i < dimensions; i++) {
        text_printf(out, "%s%d", i > 0 ? ", " : "", shape[i]);
    }
    text_append(out, "), }");
    text_printf(out, "%*s\n", HEADER_BYTES - 1 - (int)(out->length - start), "");
}

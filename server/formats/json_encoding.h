/* JSON arrives as UTF-8, or as UTF-16 or UTF-32 from PowerShell and Windows editors. */
#ifndef BAE_FORMATS_JSON_ENCODING_H
#define BAE_FORMATS_JSON_ENCODING_H

#include "formats/fault.h"

/* Narrows the input to its UTF-8 text, which `converted` holds if it had another encoding. Release that either way. */
bool json_decode(const char **bytes, size_t *length, text *converted, fault *why);

#endif

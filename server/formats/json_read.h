/*
 * Strict JSON (RFC 8259) on top of cJSON, which alone lets too much through. This is the one place where input
 * bytes are decoded. Thread-safe, as long as nothing else calls cJSON's parser.
 */
#ifndef BAE_FORMATS_JSON_READ_H
#define BAE_FORMATS_JSON_READ_H

#include "formats/fault.h"
#include "formats/text.h"

#include <cjson/cJSON.h>

/* The tree, to cJSON_Delete(). On NULL, `why` gives the cause, line and column. `bytes` need no final NUL. */
cJSON *json_read(const char *bytes, size_t length, fault *why);

/* Writes a tree from json_read as json_write.h does, and so without cJSON's rounding of numbers. */
void json_write_tree(text *out, const char *key, const cJSON *tree);

#endif

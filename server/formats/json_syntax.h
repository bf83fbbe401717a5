/* Checks text against the grammar of RFC 8259, and says where and why it fails, which cJSON does not. */
#ifndef BAE_FORMATS_JSON_SYNTAX_H
#define BAE_FORMATS_JSON_SYNTAX_H

#include "formats/fault.h"

/* Also refuses what cJSON would change silently: \u0000, half a surrogate pair, a number past a double's range. */
bool json_syntax_check(const char *bytes, size_t length, fault *why);

/* For text that passed the check: an `invalid-json` fault at its key number `key`, counted from 1. Returns false. */
bool json_syntax_fail_at_key(const char *bytes, size_t length, size_t key, const char *cause, fault *why);

#endif

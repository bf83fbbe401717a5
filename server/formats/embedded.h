/* Files built into the program. Each is listed with bae_embed() in server/CMakeLists.txt. */
#ifndef BAE_FORMATS_EMBEDDED_H
#define BAE_FORMATS_EMBEDDED_H

#include <stddef.h>

typedef struct {
    const char *bytes; /* followed by a NUL that `length` does not count */
    size_t length;
} embedded_file;

/* schemas/openapi.json with the JSON Schemas inside it. */
extern const embedded_file embedded_openapi;
/* The dashboard, from server/web. */
extern const embedded_file embedded_page, embedded_script, embedded_style;

#endif

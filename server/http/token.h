/* The file that holds the bearer token. No message quotes its content. */
#ifndef BAE_HTTP_TOKEN_H
#define BAE_HTTP_TOKEN_H

#include "formats/fault.h"
#include "limits.h"

/* A byte order mark and surrounding white space are dropped. `token` is zero to its end. */
bool token_load(const char *path, char token[LIMIT_TOKEN_LENGTH + 1], fault *why);
/* Reads `folder`/token, which is first made, for its owner's eyes only, if it is missing. */
bool token_load_or_create(const char *folder, char token[LIMIT_TOKEN_LENGTH + 1], fault *why);

#endif

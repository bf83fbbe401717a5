/* Doubles as the shortest decimal text that reads back bit for bit. */
#ifndef BAE_FORMATS_DECIMAL_H
#define BAE_FORMATS_DECIMAL_H

#include <stddef.h>

enum { DECIMAL_SIZE = 32 };

/* Writes a finite value as a JSON number with a final NUL, and returns its length. */
size_t decimal_format(double value, char out[DECIMAL_SIZE]);

#endif

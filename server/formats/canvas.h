/* An image of palette indices to draw on. Pixels count from the top left, and what falls off the edge is dropped. */
#ifndef BAE_FORMATS_CANVAS_H
#define BAE_FORMATS_CANVAS_H

#include <stdint.h>

#include "formats/fault.h"

/* Indices below CANVAS_SHADES are the colour map, from dark to light. */
enum { CANVAS_SHADES = 254, CANVAS_BLACK = 254, CANVAS_WHITE = 255 };
enum { CANVAS_LETTER_WIDTH = 12, CANVAS_LETTER_HEIGHT = 14 };

typedef struct {
    int width, height;
    uint8_t *pixels;
} canvas;

void canvas_fill(canvas *image, int left, int top, int width, int height, uint8_t colour);
/* The font has what numbers, axes and the names of fields need. Any other character is a space. */
void canvas_print(canvas *image, int left, int top, const char *label);
bool canvas_write_png(const canvas *image, text *out, fault *why);

#endif

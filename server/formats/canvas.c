/* A 5 × 7 font drawn at twice its size, a colour map that is even in Oklab, and libpng. */
#include "formats/canvas.h"

#include <math.h>
#include <png.h>
#include <stdlib.h>

enum { GLYPH_COLUMNS = 5, GLYPH_ROWS = 9, DOT = 2, PALETTE_SIZE = 256 };

/* A row's five bits run left to right. The last two rows are for descenders. */
static const uint8_t GLYPHS[128][GLYPH_ROWS] = {
    ['0'] = {14, 17, 17, 17, 17, 17, 14},
    ['1'] = {4, 12, 4, 4, 4, 4, 14},
    ['2'] = {14, 17, 1, 2, 4, 8, 31},
    ['3'] = {30, 1, 1, 14, 1, 1, 30},
    ['4'] = {2, 6, 10, 18, 31, 2, 2},
    ['5'] = {31, 16, 30, 1, 1, 17, 14},
    ['6'] = {6, 8, 16, 30, 17, 17, 14},
    ['7'] = {31, 1, 2, 4, 8, 8, 8},
    ['8'] = {14, 17, 17, 14, 17, 17, 14},
    ['9'] = {14, 17, 17, 15, 1, 2, 12},
    ['-'] = {0, 0, 0, 31},
    ['+'] = {0, 4, 4, 31, 4, 4},
    ['.'] = {0, 0, 0, 0, 0, 12, 12},
    ['='] = {0, 0, 31, 0, 31},
    ['a'] = {0, 0, 14, 1, 15, 17, 15},
    ['d'] = {1, 1, 15, 17, 17, 17, 15},
    ['e'] = {0, 0, 14, 17, 31, 16, 14},
    ['g'] = {0, 0, 15, 17, 17, 17, 15, 1, 14},
    ['i'] = {4, 0, 12, 4, 4, 4, 14},
    ['n'] = {0, 0, 22, 25, 17, 17, 17},
    ['o'] = {0, 0, 14, 17, 17, 17, 14},
    ['r'] = {0, 0, 22, 25, 16, 16, 16},
    ['t'] = {8, 8, 30, 8, 8, 9, 6},
    ['u'] = {0, 0, 17, 17, 17, 19, 13},
    ['x'] = {0, 0, 17, 10, 4, 10, 17},
    ['y'] = {0, 0, 17, 17, 17, 17, 15, 1, 14},
    ['z'] = {0, 0, 31, 2, 4, 8, 31},
};

void canvas_fill(canvas *image, int left, int top, int width, int height, uint8_t colour) {
    for (int y = top < 0 ? 0 : top; y < top + height && y < image->height; y++) {
        for (int x = left < 0 ? 0 : left; x < left + width && x < image->width; x++) {
            image->pixels[(size_t)y * (size_t)image->width + (size_t)x] = colour;
        }
    }
}

void canvas_print(canvas *image, int left, int top, const char *label) {
    for (; *label; label++, left += CANVAS_LETTER_WIDTH) {
        const uint8_t *glyph = GLYPHS[*label & 127];
        for (int row = 0; row < GLYPH_ROWS; row++) {
            for (int column = 0; column < GLYPH_COLUMNS; column++) {
                if (glyph[row] >> (GLYPH_COLUMNS - 1 - column) & 1) {
                    canvas_fill(image, left + DOT * column, top + DOT * row, DOT, DOT, CANVAS_BLACK);
                }
            }
        }
    }
}

static uint8_t srgb_from_linear(double light) {
    light = fmin(fmax(light, 0), 1);
    return (uint8_t)lround(255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055));
}

/* Lightness rises evenly with t, as the hue turns from violet through teal to yellow. The chroma stays within sRGB. */
static void shade(double t, uint8_t rgb[3]) {
    double lightness = 0.29 + 0.62 * t;
    double hue = (312 - 210 * t) * M_PI / 180;
    double chroma = 0.09 + 0.28 * (t - 0.42) * (t - 0.42);
    double a = chroma * cos(hue);
    double b = chroma * sin(hue);
    double l = pow(lightness + 0.3963377774 * a + 0.2158037573 * b, 3);
    double m = pow(lightness - 0.1055613458 * a - 0.0638541728 * b, 3);
    double s = pow(lightness - 0.0894841775 * a - 1.2914855480 * b, 3);
    rgb[0] = srgb_from_linear(4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s);
    rgb[1] = srgb_from_linear(-1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s);
    rgb[2] = srgb_from_linear(-0.0041960863 * l - 0.7034186147 * m + 1.7076147010 * s);
}

bool canvas_write_png(const canvas *image, text *out, fault *why) {
    uint8_t palette[PALETTE_SIZE][3] = {[CANVAS_WHITE] = {255, 255, 255}};
    for (int i = 0; i < CANVAS_SHADES; i++) {
        shade((double)i / (CANVAS_SHADES - 1), palette[i]);
    }
    png_image png = {.version = PNG_IMAGE_VERSION,
                     .width = (png_uint_32)image->width,
                     .height = (png_uint_32)image->height,
                     .format = PNG_FORMAT_RGB_COLORMAP,
                     .flags = PNG_IMAGE_FLAG_FAST,
                     .colormap_entries = PALETTE_SIZE};
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
    char *bytes = malloc(size);
    if (!bytes) {
        return fault_out_of_memory(why);
    }
    bool written = png_image_write_to_memory(&png, bytes, &size, 0, image->pixels, 0, palette) != 0;
    if (written) {
        text_append_bytes(out, bytes, size);
    }
    free(bytes);
    return written || fault_set(why, FAULT_INTERNAL, "The picture could not be encoded: %s.", png.message);
}

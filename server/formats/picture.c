/* Each node is a square of whole pixels. The colours span the plane's least and greatest value. */
#include "formats/picture.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/canvas.h"

/* In pixels. */
enum { PLOT_SIDE = 640, LEAST_SIDE = 160, MARGIN = 16, TOP = 48, BOTTOM = 48, BAR_WIDTH = 24, TICK = 6, GAP = 10 };
enum { BAR_TICKS = 5, LABEL_SIZE = 80 };

/* Evenly spaced numbers as text. */
typedef struct {
    char labels[BAR_TICKS][LABEL_SIZE];
    int width; /* of the widest */
} scale;

typedef struct {
    int left, top, width, height;
} frame;

static int larger(int a, int b) {
    return a > b ? a : b;
}

static int label_width(const char *label) {
    return CANVAS_LETTER_WIDTH * (int)strlen(label);
}

/* With four digits of the range, however far that lies from 0. What is 0 to those digits is written as 0. */
static scale make_scale(double low, double high, int count) {
    double size = fmax(fabs(low), fabs(high));
    int digits = high > low ? (int)fmin(4 + fmax(floor(log10(size / (high - low))), 0), DBL_DECIMAL_DIG) : 6;
    scale made = {0};
    for (int i = 0; i < count; i++) {
        double t = (double)i / (count - 1);
        double value = (1 - t) * low + t * high;
        snprintf(made.labels[i], LABEL_SIZE, "%.*g", digits, fabs(value) < 1e-5 * size ? 0 : value);
        made.width = larger(made.width, label_width(made.labels[i]));
    }
    return made;
}

/* Both are NaN if the plane misses the domain. */
static void find_range(const picture_plane *plane, double *low, double *high) {
    *low = *high = NAN;
    for (size_t i = 0; i < (size_t)plane->columns * (size_t)plane->rows; i++) {
        if (isfinite(plane->values[i])) {
            *low = fmin(*low, plane->values[i]);
            *high = fmax(*high, plane->values[i]);
        }
    }
}

static uint8_t shade_at(double fraction) {
    return (uint8_t)lround(fmin(fmax(fraction, 0), 1) * (CANVAS_SHADES - 1));
}

static void draw_border(canvas *image, frame box) {
    canvas_fill(image, box.left - 1, box.top - 1, box.width + 2, box.height + 2, CANVAS_BLACK);
}

static void draw_values(canvas *image, frame plot, const picture_plane *plane, double low, double high) {
    int zoom = plot.width / plane->columns;
    draw_border(image, plot);
    for (int j = 0; j < plane->rows; j++) {
        for (int i = 0; i < plane->columns; i++) {
            double value = plane->values[(size_t)j * (size_t)plane->columns + (size_t)i];
            double fraction = high > low ? (value / 2 - low / 2) / (high / 2 - low / 2) : 0.5;
            canvas_fill(image, plot.left + i * zoom, plot.top + plot.height - (j + 1) * zoom, zoom, zoom,
                        isfinite(value) ? shade_at(fraction) : CANVAS_WHITE);
        }
    }
}

static void draw_bar(canvas *image, frame bar, const scale *values) {
    draw_border(image, bar);
    for (int y = 0; y < bar.height; y++) {
        canvas_fill(image, bar.left, bar.top + y, bar.width, 1, shade_at(1 - (double)y / (bar.height - 1)));
    }
    for (int i = 0; i < BAR_TICKS; i++) {
        int y = bar.top + (bar.height - 1) * (BAR_TICKS - 1 - i) / (BAR_TICKS - 1);
        canvas_fill(image, bar.left + bar.width, y, TICK, 1, CANVAS_BLACK);
        canvas_print(image, bar.left + bar.width + GAP, y - CANVAS_LETTER_HEIGHT / 2, values->labels[i]);
    }
}

/* An axis shows its first coordinate, its name and its last. On a thin plot the labels spread beyond it. */
static void draw_axes(canvas *image, frame room, const picture_plane *plane, const scale *across, const scale *down) {
    int below = room.top + room.height + GAP;
    canvas_print(image, room.left, below, across->labels[0]);
    canvas_print(image, room.left + (room.width - CANVAS_LETTER_WIDTH) / 2, below, plane->across.name);
    canvas_print(image, room.left + room.width - label_width(across->labels[1]), below, across->labels[1]);
    const char *upwards[] = {down->labels[0], plane->down.name, down->labels[1]};
    for (int i = 0; i < 3; i++) {
        canvas_print(image, room.left - GAP - label_width(upwards[i]),
                     room.top + (room.height - CANVAS_LETTER_HEIGHT) * (2 - i) / 2, upwards[i]);
    }
}

bool picture_write(text *out, const picture_plane *plane, fault *why) {
    double low;
    double high;
    find_range(plane, &low, &high);
    scale values = make_scale(low, high, BAR_TICKS);
    scale across = make_scale(plane->across.first, plane->across.last, 2);
    scale down = make_scale(plane->down.first, plane->down.last, 2);
    char title[LABEL_SIZE];
    snprintf(title, sizeof title, "%s at %s = %.8g", plane->field, plane->axis, plane->at);

    int zoom = larger(1, PLOT_SIDE / larger(plane->columns, plane->rows));
    frame plot = {MARGIN + down.width + GAP, TOP, zoom * plane->columns, zoom * plane->rows};
    frame room = plot;
    room.width = larger(plot.width, 2 * across.width + 3 * CANVAS_LETTER_WIDTH);
    room.height = larger(plot.height, 4 * CANVAS_LETTER_HEIGHT);
    frame bar = {room.left + room.width + 2 * MARGIN, TOP, BAR_WIDTH, larger(room.height, LEAST_SIDE)};
    canvas image = {.width = larger(bar.left + bar.width + GAP + values.width, plot.left + label_width(title)) + MARGIN,
                    .height = TOP + bar.height + BOTTOM};
    image.pixels = malloc((size_t)image.width * (size_t)image.height);
    if (!image.pixels) {
        return fault_out_of_memory(why);
    }
    canvas_fill(&image, 0, 0, image.width, image.height, CANVAS_WHITE);
    canvas_print(&image, plot.left, MARGIN, title);
    draw_values(&image, plot, plane, low, high);
    draw_axes(&image, room, plane, &across, &down);
    if (!isnan(low)) {
        draw_bar(&image, bar, &values);
    }
    bool ok = canvas_write_png(&image, out, why);
    free(image.pixels);
    return ok;
}

#include "check.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void check_near(double value, double expected, double within, const char *what, const char *file, int line) {
    if (!(fabs(value - expected) <= within)) {
        print_error("%s is %.17g, expected %.17g within %.3g\n", what, value, expected, within);
        _fail(file, line);
    }
}

void check_below(double value, double limit, const char *what, const char *file, int line) {
    if (!(value <= limit)) {
        print_error("%s is %.6g, expected at most %.6g\n", what, value, limit);
        _fail(file, line);
    }
}

void check_ok(bae_status status, const bae_error *error, const char *file, int line) {
    if (status != BAE_OK) {
        print_error("%s at \"%s\": %s\n", bae_status_code(status), error->field, error->detail);
        _fail(file, line);
    }
}

void check_contains(const char *text, const char *part, const char *file, int line) {
    if (!strstr(text, part)) {
        print_error("\"%s\" does not contain \"%s\"\n", text, part);
        _fail(file, line);
    }
}

long environment_number(const char *name, long otherwise) {
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : otherwise;
}

double random_between(uint64_t *seed, double low, double high) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * (double)(*seed >> 11) * 0x1p-53;
}

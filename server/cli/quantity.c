#include "cli/quantity.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A positive decimal with no sign or exponent. Gives what follows it, or NULL. */
static const char *read_amount(const char *value, double *amount) {
    char *end = NULL;
    *amount = strtod(value, &end);
    bool is_plain = end == value + strspn(value, "0123456789.");
    return is_plain && *amount > 0 && isfinite(*amount) ? end + strspn(end, " ") : NULL;
}

bool quantity_read_bytes(const char *value, size_t *bytes) {
    static const char PREFIXES[] = "KMGT";
    double amount = 0;
    const char *unit = read_amount(value, &amount);
    if (!unit) {
        return false;
    }
    const char *prefix = *unit ? strchr(PREFIXES, toupper((unsigned char)*unit)) : NULL;
    if (!prefix) {
        return false;
    }
    amount = ldexp(amount, 10 * (int)(prefix - PREFIXES + 1));
    unit += unit[1] == 'i' ? 2 : 1;
    if ((*unit && strcasecmp(unit, "B") != 0) || amount < 1 || amount > 0x1p60) {
        return false;
    }
    *bytes = (size_t)amount;
    return true;
}

bool quantity_read_seconds(const char *value, double *seconds) {
    static const struct {
        const char *name;
        double seconds;
    } UNITS[] = {{"", 1}, {"s", 1}, {"m", 60}, {"min", 60}, {"h", 3600}, {"d", 86400}};
    double amount = 0;
    const char *unit = read_amount(value, &amount);
    for (size_t i = 0; unit && i < sizeof UNITS / sizeof UNITS[0]; i++) {
        if (strcmp(unit, UNITS[i].name) == 0) {
            *seconds = amount * UNITS[i].seconds;
            return true;
        }
    }
    return false;
}

/* A job may have parameters that it does not use, so a mistyped `params.R` is a valid job, and is caught here. */
#include <ctype.h>
#include <string.h>

#include "formats/utf8.h"
#include "sweeps/members.h"

static const char PREFIX[] = "params.";

static bool is_one_of(const char *key, const char *const *words) {
    while (*words && strcmp(key, *words) != 0) {
        words++;
    }
    return *words != NULL;
}

static bool is_name_character(char character) {
    return isalnum((unsigned char)character) || character == '_';
}

static bool has_word(const char *formula, const char *name) {
    for (const char *at = formula; *at;) {
        size_t length = 0;
        while (is_name_character(at[length])) {
            length++;
        }
        if (length > 0 && strncmp(at, name, length) == 0 && name[length] == '\0') {
            return true;
        }
        at += length > 0 ? length : 1;
    }
    return false;
}

static bool is_named_in(const cJSON *tree, const char *name) {
    static const char *const formulas[] = {"geometry", "f",     "g",     "exact",      "far_field", "initial",
                                           "where",    "alpha", "beta",  "h",          "ambient",   "k",
                                           "capacity", "sigma", "power", "resistance", NULL};
    static const char *const holders[] = {"time", "boundaries", "materials", "contacts", NULL};
    for (const cJSON *child = tree->child; child; child = child->next) {
        const char *key = child->string;
        if (cJSON_IsString(child) ? key && is_one_of(key, formulas) && has_word(child->valuestring, name)
                                  : (!key || is_one_of(key, holders)) && is_named_in(child, name)) {
            return true;
        }
    }
    return false;
}

/* Formulas vary independently, so it is enough to change one key at a time. */
static bool is_named_in_a_member(sweep_spec *spec, const char *name) {
    if (is_named_in(sweep_select(spec, 0), name)) {
        return true;
    }
    for (const sweep_axis *axis = spec->axes; axis < spec->axes + spec->axis_count; axis++) {
        for (size_t i = 1; i < axis->count; i++) {
            if (!cJSON_IsNumber(axis->values[i]) && is_named_in(sweep_select(spec, i * axis->stride), name)) {
                return true;
            }
        }
    }
    return false;
}

bool sweep_check_parameters(sweep_spec *spec, fault *why) {
    for (size_t i = 0; i < spec->axis_count; i++) {
        const char *key = spec->axes[i].key;
        if (strncmp(key, PREFIX, strlen(PREFIX)) != 0) {
            continue;
        }
        const char *name = key + strlen(PREFIX);
        if (!is_named_in_a_member(spec, name)) {
            fault_set(why, FAULT_INVALID_JOB,
                      "No formula of the job uses \"%.*s\", so varying it would change nothing. Check its spelling and "
                      "case. A field of the job, such as sigma, varies without \"params.\" before it.",
                      utf8_excerpt(name), name);
            return sweep_blame_key(key, why);
        }
    }
    return true;
}

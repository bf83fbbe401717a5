/* Each key gets a slot in one copy of the job. A slot refers to a value, so selecting a member copies nothing. */
#include "sweeps/spec.h"

#include <stdlib.h>
#include <string.h>

#include "formats/utf8.h"
#include "jobs/values.h"

/* As in `boundaries.0.g`. No field of a job lies deeper. */
enum { PATH_DEPTH = 3 };

static const char FORM[] = "an object such as {\"job\": {…}, \"vary\": {\"N\": [31, 63]}}";

static bool fail_under(const char *key, fault *why) {
    fault_nest_under(why, key);
    return false;
}

bool sweep_blame_key(const char *key, fault *why) {
    fault_nest_under(why, key);
    return fail_under("vary", why);
}

bool sweep_path_is_within(const char *inner, const char *outer) {
    size_t length = strlen(outer);
    return strncmp(inner, outer, length) == 0 && (inner[length] == '\0' || inner[length] == '.');
}

const sweep_axis *sweep_find_axis(const sweep_spec *spec, const char *key) {
    for (size_t i = 0; i < spec->axis_count; i++) {
        if (strcmp(spec->axes[i].key, key) == 0) {
            return &spec->axes[i];
        }
    }
    return NULL;
}

/* ---- Paths ---- */

/* Only the plain spelling counts, so that two keys for one place are the same text. */
static bool is_index(const char *step) {
    size_t digits = strspn(step, "0123456789");
    return digits > 0 && digits < 9 && step[digits] == '\0' && (step[0] != '0' || digits == 1);
}

/* An object's member is made if it is absent. `path` leads to `parent`, in its first `path_length` bytes. */
static cJSON *step_into(cJSON *parent, const char *step, const char *path, int path_length, fault *why) {
    if (cJSON_IsArray(parent)) {
        cJSON *item = is_index(step) ? cJSON_GetArrayItem(parent, (int)strtol(step, NULL, 10)) : NULL;
        if (!item) {
            fault_set(why, FAULT_INVALID_JOB,
                      "The job's %.*s is a list of %d, numbered from 0. It has no item \"%.*s\".", path_length, path,
                      cJSON_GetArraySize(parent), utf8_excerpt(step), step);
        }
        return item;
    }
    if (cJSON_IsNull(parent) && is_index(step)) {
        fault_set(why, FAULT_INVALID_JOB, "The job has no list %.*s, so item %s of it cannot vary. Give it in `job`.",
                  path_length, path, step);
        return NULL;
    }
    if (cJSON_IsNull(parent)) {
        parent->type = cJSON_Object;
    }
    if (!cJSON_IsObject(parent)) {
        fault_set(why, FAULT_INVALID_JOB, "The job's %.*s is a single value, with no \"%.*s\" inside it.", path_length,
                  path, utf8_excerpt(step), step);
        return NULL;
    }
    cJSON *member = cJSON_GetObjectItemCaseSensitive(parent, step);
    if (!member && !(member = cJSON_AddNullToObject(parent, step))) {
        fault_out_of_memory(why);
    }
    return member;
}

/* Empties the place in the job that the key names. */
static cJSON *make_slot(cJSON *job, const char *key, fault *why) {
    char *steps = strdup(key);
    if (!steps) {
        fault_out_of_memory(why);
        return NULL;
    }
    cJSON *slot = job;
    char *rest = steps;
    for (int depth = 0; slot && rest; depth++) {
        const char *step = strsep(&rest, ".");
        if (step[0] == '\0' || depth == PATH_DEPTH) {
            fault_set(why, FAULT_INVALID_JOB,
                      "\"%.*s\" is not a path into a job, as N, params.r and boundaries.0.g are.", utf8_excerpt(key),
                      key);
            slot = NULL;
        } else {
            slot = step_into(slot, step, key, depth > 0 ? (int)(step - steps) - 1 : 0, why);
        }
    }
    free(steps);
    if (slot) {
        cJSON_Delete(slot->child);
        cJSON_free(slot->valuestring);
        *slot = (cJSON){.next = slot->next, .prev = slot->prev, .string = slot->string, .type = cJSON_NULL};
    }
    return slot;
}

const cJSON *sweep_select(sweep_spec *spec, size_t position) {
    for (size_t i = 0; i < spec->axis_count; i++) {
        const cJSON *value = sweep_value(&spec->axes[i], position);
        cJSON *slot = spec->axes[i].slot;
        slot->type = value->type | cJSON_IsReference;
        slot->child = value->child;
        slot->valuestring = value->valuestring;
        slot->valuedouble = value->valuedouble;
    }
    return spec->member;
}

/* ---- The request ---- */

static bool check_overlap(const sweep_spec *spec, const char *key, fault *why) {
    for (size_t i = 0; i < spec->axis_count; i++) {
        const char *other = spec->axes[i].key;
        if (sweep_path_is_within(key, other) || sweep_path_is_within(other, key)) {
            return fault_set(why, FAULT_INVALID_JOB,
                             "%.*s and %.*s cannot both vary, as one lies inside the other. Keep one of them.",
                             utf8_excerpt(other), other, utf8_excerpt(key), key);
        }
    }
    return true;
}

static bool read_axis(sweep_spec *spec, const cJSON *list, fault *why) {
    const char *key = list->string;
    if (!cJSON_IsArray(list)) {
        return value_refuse(list, key, "a list of the values to try, such as [1, 2]", why);
    }
    if (!list->child) {
        return fault_set(why, FAULT_INVALID_JOB, "The list for %.*s is empty, which leaves no job to run.",
                         utf8_excerpt(key), key);
    }
    cJSON *slot = check_overlap(spec, key, why) ? make_slot(spec->member, key, why) : NULL;
    if (!slot) {
        return false;
    }
    const cJSON **values = calloc((size_t)cJSON_GetArraySize(list), sizeof(const cJSON *));
    if (!values) {
        return fault_out_of_memory(why);
    }
    size_t count = 0;
    for (const cJSON *value = list->child; value; value = value->next) {
        values[count++] = value;
    }
    spec->axes[spec->axis_count++] = (sweep_axis){.key = key, .count = count, .values = values, .slot = slot};
    return true;
}

static bool count_members(sweep_spec *spec, fault *why) {
    double product = 1; /* which cannot overflow, as an integer could */
    for (size_t i = 0; i < spec->axis_count; i++) {
        product *= (double)spec->axes[i].count;
    }
    if (product > LIMIT_SWEEP_JOBS) {
        fault_set(why, FAULT_TOO_LARGE, "The lists make %.15g jobs, and the limit for a sweep is %d. Split it.",
                  product, LIMIT_SWEEP_JOBS);
        return fail_under("vary", why);
    }
    spec->count = 1;
    for (size_t i = spec->axis_count; i-- > 0;) {
        spec->axes[i].stride = spec->count;
        spec->count *= spec->axes[i].count;
    }
    return true;
}

static bool read_axes(sweep_spec *spec, fault *why) {
    int keys = cJSON_GetArraySize(spec->vary);
    if (keys == 0) {
        fault_set(why, FAULT_INVALID_JOB, "vary is empty. Name a field and its values, such as {\"N\": [31, 63]}.");
        return fail_under("vary", why);
    }
    if (keys > LIMIT_SWEEP_KEYS) {
        fault_set(why, FAULT_TOO_LARGE, "vary has %d keys, and the limit is %d.", keys, LIMIT_SWEEP_KEYS);
        return fail_under("vary", why);
    }
    spec->member = cJSON_Duplicate(spec->job, true);
    if (!spec->member) {
        return fault_out_of_memory(why);
    }
    for (const cJSON *list = spec->vary->child; list; list = list->next) {
        if (!read_axis(spec, list, why)) {
            return sweep_blame_key(list->string, why);
        }
    }
    return count_members(spec, why);
}

static bool check_fields(const cJSON *request, fault *why) {
    static const char *const names[] = {"job", "vary", "name"};
    if (!cJSON_IsObject(request)) {
        return value_refuse(request, "A sweep", FORM, why);
    }
    for (const cJSON *member = request->child; member; member = member->next) {
        const char *key = member->string;
        if (strcmp(key, "job") != 0 && strcmp(key, "vary") != 0 && strcmp(key, "name") != 0) {
            text advice = {0};
            value_suggest(&advice, key, names, sizeof names / sizeof names[0]);
            fault_set(why, FAULT_INVALID_JOB, "A sweep has no field \"%.*s\". %s A job's fields belong inside \"job\".",
                      utf8_excerpt(key), key, advice.failed ? "" : advice.data);
            text_release(&advice);
            return fail_under(key, why);
        }
    }
    return true;
}

static bool read_object(const cJSON *request, const char *key, const cJSON **object, fault *why) {
    *object = cJSON_GetObjectItemCaseSensitive(request, key);
    if (!*object) {
        fault_set(why, FAULT_INVALID_JOB, "%s is missing. Send %s.", key, FORM);
        return fail_under(key, why);
    }
    return cJSON_IsObject(*object) || value_refuse(*object, key, "a JSON object", why) || fail_under(key, why);
}

static bool read_name(sweep_spec *spec, fault *why) {
    const cJSON *name = cJSON_GetObjectItemCaseSensitive(spec->request, "name");
    if (!name || cJSON_IsNull(name)) {
        return true;
    }
    if (!cJSON_IsString(name)) {
        return value_refuse(name, "name", "text in quotes", why);
    }
    spec->name = name->valuestring;
    size_t length = utf8_count(spec->name, strlen(spec->name));
    return length <= LIMIT_JOB_NAME_LENGTH ||
           fault_set(why, FAULT_TOO_LARGE, "name has %zu characters, and the limit is %d.", length,
                     LIMIT_JOB_NAME_LENGTH);
}

bool sweep_spec_read(const char *bytes, size_t length, sweep_spec *spec, fault *why) {
    *spec = (sweep_spec){.request = json_read(bytes, length, why)};
    return spec->request && check_fields(spec->request, why) && read_object(spec->request, "job", &spec->job, why) &&
           read_object(spec->request, "vary", &spec->vary, why) && (read_name(spec, why) || fail_under("name", why)) &&
           read_axes(spec, why);
}

void sweep_spec_release(sweep_spec *spec) {
    for (size_t i = 0; i < spec->axis_count; i++) {
        free((void *)spec->axes[i].values);
    }
    cJSON_Delete(spec->member);
    cJSON_Delete(spec->request);
    *spec = (sweep_spec){0};
}

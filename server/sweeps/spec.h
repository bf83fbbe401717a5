/* A sweep's request: a job, and lists of values to put into it. Its members are numbered with the last key fastest. */
#ifndef BAE_SWEEPS_SPEC_H
#define BAE_SWEEPS_SPEC_H

#include "formats/json_read.h"
#include "limits.h"

typedef struct {
    const char *key; /* a dotted path into the job */
    size_t count;
    const cJSON **values;
    size_t stride; /* members from one value to the next */
    cJSON *slot;   /* its place in `member` */
} sweep_axis;

typedef struct {
    cJSON *request;          /* owns the next three */
    const char *name;        /* may be NULL */
    const cJSON *job, *vary; /* as submitted */
    cJSON *member;           /* a copy of the job, which sweep_select fills in */
    size_t count;            /* of members */
    size_t axis_count;
    sweep_axis axes[LIMIT_SWEEP_KEYS];
} sweep_spec;

/* Checks the request's form, but not yet its members. Release the spec either way. */
bool sweep_spec_read(const char *bytes, size_t length, sweep_spec *spec, fault *why);
void sweep_spec_release(sweep_spec *spec);

/* Which of the axis's values a member has. */
static inline size_t sweep_value_index(const sweep_axis *axis, size_t position) {
    return position / axis->stride % axis->count;
}

static inline const cJSON *sweep_value(const sweep_axis *axis, size_t position) {
    return axis->values[sweep_value_index(axis, position)];
}

/* NULL if the key does not vary. */
const sweep_axis *sweep_find_axis(const sweep_spec *spec, const char *key);
/* Whether `inner` is the path `outer`, or lies inside it. */
bool sweep_path_is_within(const char *inner, const char *outer);
/* A member's job, valid until the next call. */
const cJSON *sweep_select(sweep_spec *spec, size_t position);

/* Points the fault at /vary/KEY, in front of its pointer so far. Returns false. */
bool sweep_blame_key(const char *key, fault *why);

#endif

#include "warm/tables.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/utf8.h"
#include "jobs/values.h"

/* That of the box [-1.1, 1.1], which holds the unit ball and the paper's torus. */
#define DEFAULT_SIDE 2.2
enum { DEFAULT_N = 63 };

/* At σ = 0 one table serves every box. */
static const table_request DEFAULT_TABLES[] = {
    {0, DEFAULT_N, DEFAULT_SIDE}, {1, DEFAULT_N, DEFAULT_SIDE}, {10, DEFAULT_N, DEFAULT_SIDE}};

/* A finite decimal that is 0 or more. */
static const char *parse_number(const char *string, double *number) {
    char *end = NULL;
    *number = strtod(string, &end);
    bool is_decimal = end != string && end == string + strspn(string, "0123456789+-.eE");
    return is_decimal && isfinite(*number) && *number >= 0 ? end : NULL;
}

const char *table_request_parse(const char *string, table_request *request) {
    double n = 0;
    request->side = DEFAULT_SIDE;
    const char *at = parse_number(string, &request->sigma);
    at = at && *at == ':' ? parse_number(at + 1, &n) : NULL;
    if (at && *at == ':') {
        at = parse_number(at + 1, &request->side);
    }
    if (!at || n < 1 || n >= 0x1p63 || n != floor(n) || request->side == 0) {
        return NULL;
    }
    request->n = (int64_t)n;
    return at;
}

static bool read_member(const cJSON *member, table_request *request, fault *why) {
    const char *name = member->string;
    if (strcmp(name, "sigma") == 0) {
        return value_read_number(member, name, &request->sigma, why);
    }
    if (strcmp(name, "N") == 0) {
        return value_read_integer(member, name, &request->n, why);
    }
    if (strcmp(name, "side") == 0) {
        return value_read_number(member, name, &request->side, why);
    }
    return fault_set(why, FAULT_INVALID_JOB, "Unknown field \"%.*s\". A table takes \"sigma\", \"N\" and \"side\".",
                     utf8_excerpt(name), name);
}

bool table_request_read(const cJSON *tree, table_request *request, fault *why) {
    *request = (table_request){0, DEFAULT_N, DEFAULT_SIDE};
    if (!cJSON_IsObject(tree)) {
        return value_refuse(tree, "The body", "an object, such as {\"sigma\": 10, \"N\": 127, \"side\": 2.2}", why);
    }
    for (const cJSON *member = tree->child; member; member = member->next) {
        if (!read_member(member, request, why)) {
            fault_nest_under(why, member->string);
            return false;
        }
    }
    return true;
}

static bool warm_all(bae_context *context, const table_request *requests, int count, fault *why) {
    for (const table_request *request = requests; request < requests + count; request++) {
        bae_error error;
        if (bae_context_warm(context, request->sigma, request->n, request->side, NULL, &error) != BAE_OK) {
            return fault_set(why, FAULT_INVALID_REQUEST, "Cannot warm the table %g:%" PRId64 ":%g. %s", request->sigma,
                             request->n, request->side, error.detail);
        }
    }
    return true;
}

bool tables_warm_at_start(bae_context *context, const table_request *requests, int count, fault *why) {
    return warm_all(context, DEFAULT_TABLES, sizeof DEFAULT_TABLES / sizeof DEFAULT_TABLES[0], why) &&
           warm_all(context, requests, count, why);
}

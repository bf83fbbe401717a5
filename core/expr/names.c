#include "expr/parser.h"

#include "base/memory.h"

#include <string.h>

static unsigned bucket_of(word name) {
    uint32_t hash = 2166136261U;
    for (int i = 0; i < name.length; i++) {
        hash = (hash ^ (unsigned char)name.start[i]) * 16777619U;
    }
    return (hash >> 16) % NAME_BUCKETS;
}

static binding *find(const parser *parse, word name) {
    for (int at = parse->buckets[bucket_of(name)]; at > 0; at = parse->bindings[at - 1].next) {
        binding *known = &parse->bindings[at - 1];
        if (known->name.length == name.length && memcmp(known->name.start, name.start, (size_t)name.length) == 0) {
            return known;
        }
    }
    return NULL;
}

const binding *names_find(const parser *parse, word name) {
    return find(parse, name);
}

void names_bind(parser *parse, word name, term meaning, bool is_parameter) {
    binding *known = find(parse, name);
    if (known) {
        known->meaning = meaning;
    } else if (memory_reserve(&parse->bindings, &parse->binding_capacity, parse->binding_count + 1, sizeof(binding))) {
        int *bucket = &parse->buckets[bucket_of(name)];
        parse->bindings[parse->binding_count++] = (binding){name, meaning, is_parameter, *bucket};
        *bucket = (int)parse->binding_count;
    } else {
        parser_stop(parse, BAE_OUT_OF_MEMORY);
    }
}

enum { LONGEST_COMPARED = 32 };

static int least(int a, int b) {
    return a < b ? a : b;
}

/* Insertions, deletions, changes and swaps of neighbours, ignoring case. */
static int edit_distance(word a, word b) {
    if (a.length > LONGEST_COMPARED || b.length > LONGEST_COMPARED) {
        return LONGEST_COMPARED;
    }
    int cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1] = {{0}};
    for (int i = 0; i <= a.length; i++) {
        for (int j = 0; j <= b.length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            int changed = cost[i - 1][j - 1] + (ascii_lower(a.start[i - 1]) != ascii_lower(b.start[j - 1]));
            cost[i][j] = least(changed, least(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && a.start[i - 1] == b.start[j - 2] && a.start[i - 2] == b.start[j - 1]) {
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
            }
        }
    }
    return cost[a.length][b.length];
}

typedef struct {
    word wanted, best;
    int distance;
} search;

static void consider(search *nearest, word candidate) {
    int distance = edit_distance(nearest->wanted, candidate);
    if (distance < nearest->distance) {
        nearest->best = candidate;
        nearest->distance = distance;
    }
}

static word word_of(const char *text) {
    return (word){text, (int)strlen(text)};
}

word names_nearest(const parser *parse, word name, bool is_called) {
    search nearest = {.wanted = name, .best = word_of(""), .distance = name.length > 4 ? 3 : least(name.length, 2)};
    if (is_called) {
        for (const function *known = expr_functions; known->name; known++) {
            consider(&nearest, word_of(known->name));
        }
        for (const solid_function *known = expr_solids; known->call.name; known++) {
            consider(&nearest, word_of(known->call.name));
        }
        return nearest.best;
    }
    for (size_t b = 0; b < parse->binding_count; b++) {
        consider(&nearest, parse->bindings[b].name);
    }
    for (int v = 0; v < EXPR_VARIABLES; v++) {
        if (parse->scope->variables & 1U << v) {
            consider(&nearest, word_of(expr_variable_names[v]));
        }
    }
    consider(&nearest, word_of("pi"));
    consider(&nearest, word_of("e"));
    return nearest.best;
}

/* Decode, check the syntax, let cJSON build the tree, then look for keys that are given twice. */
#include "formats/json_read.h"

#include "formats/json_encoding.h"
#include "formats/json_syntax.h"
#include "formats/json_write.h"
#include "formats/utf8.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Every parse writes cJSON's global error position. */
static pthread_mutex_t parser_lock = PTHREAD_MUTEX_INITIALIZER;

typedef struct {
    const char *name;
    size_t number; /* among all the keys of the text, from 1 */
} numbered_key;

typedef struct {
    size_t keys_seen;
    numbered_key repeat; /* the earliest key that repeats another of its object; no name if there is none */
} repeat_search;

static int compare_keys(const void *left, const void *right) {
    const numbered_key *a = left;
    const numbered_key *b = right;
    int order = strcmp(a->name, b->name);
    return order ? order : (a->number > b->number) - (a->number < b->number);
}

/* Sorts each object's keys, since comparing all pairs would let one request take minutes. False: out of memory. */
static bool find_repeat(const cJSON *tree, repeat_search *search) {
    size_t count = cJSON_IsObject(tree) ? (size_t)cJSON_GetArraySize(tree) : 0;
    numbered_key *keys = count ? calloc(count, sizeof *keys) : NULL;
    bool ok = keys || count == 0;
    size_t filled = 0;
    for (const cJSON *child = tree->child; ok && child; child = child->next) {
        if (keys) {
            keys[filled++] = (numbered_key){child->string, ++search->keys_seen};
        }
        ok = find_repeat(child, search);
    }
    if (filled > 1) {
        qsort(keys, filled, sizeof *keys, compare_keys);
    }
    for (size_t i = 1; i < filled; i++) {
        bool earliest = !search->repeat.name || keys[i].number < search->repeat.number;
        if (earliest && strcmp(keys[i].name, keys[i - 1].name) == 0) {
            search->repeat = keys[i];
        }
    }
    free(keys);
    return ok;
}

static bool check_keys(const cJSON *tree, const char *bytes, size_t length, fault *why) {
    repeat_search search = {0};
    if (!find_repeat(tree, &search)) {
        return fault_out_of_memory(why);
    }
    const char *name = search.repeat.name;
    if (!name) {
        return true;
    }
    char cause[256];
    snprintf(cause, sizeof cause, "duplicate key \"%.*s\"; give it once", utf8_excerpt(name), name);
    return json_syntax_fail_at_key(bytes, length, search.repeat.number, cause, why);
}

static cJSON *read_utf8(const char *bytes, size_t length, fault *why) {
    if (!json_syntax_check(bytes, length, why)) {
        return NULL;
    }
    pthread_mutex_lock(&parser_lock);
    cJSON *tree = cJSON_ParseWithLength(bytes, length);
    pthread_mutex_unlock(&parser_lock);
    if (!tree) {
        fault_out_of_memory(why); /* the syntax is known to be good */
        return NULL;
    }
    if (!check_keys(tree, bytes, length, why)) {
        cJSON_Delete(tree);
        return NULL;
    }
    return tree;
}

cJSON *json_read(const char *bytes, size_t length, fault *why) {
    text converted = {0};
    cJSON *tree = json_decode(&bytes, &length, &converted, why) ? read_utf8(bytes, length, why) : NULL;
    text_release(&converted);
    return tree;
}

static void write_children(text *out, const cJSON *tree) {
    for (const cJSON *child = tree->child; child; child = child->next) {
        json_write_tree(out, child->string, child);
    }
}

void json_write_tree(text *out, const char *key, const cJSON *tree) {
    if (cJSON_IsObject(tree)) {
        json_open_object(out, key);
        write_children(out, tree);
        json_close_object(out);
    } else if (cJSON_IsArray(tree)) {
        json_open_array(out, key);
        write_children(out, tree);
        json_close_array(out);
    } else if (cJSON_IsNumber(tree)) {
        json_write_number(out, key, tree->valuedouble);
    } else if (cJSON_IsString(tree)) {
        json_write_string(out, key, tree->valuestring);
    } else if (cJSON_IsBool(tree)) {
        json_write_bool(out, key, cJSON_IsTrue(tree));
    } else {
        json_write_raw(out, key, NULL);
    }
}

/* The parser's state, shared by the grammar (parser.c), its names (names.c) and its messages (mistakes.c). */
#ifndef BAE_EXPR_PARSER_H
#define BAE_EXPR_PARSER_H

#include "expr/solids.h"

enum { NO_STEP = -1, NAME_BUCKETS = 512 };

/* What a part of the text stands for. */
typedef struct {
    int step;
    bool is_condition; /* its value is 0 or 1 */
    /* For a condition in a geometry: a step that is negative where it holds, or NO_STEP and the operator at fault. */
    int level;
    const char *fault;
    bool is_solid; /* a number that, as a condition, holds where it is negative */
} term;

typedef struct {
    word name;
    term meaning;
    bool is_parameter;
    int next; /* in its bucket, + 1 */
} binding;

typedef struct {
    const char *text;
    const expr_scope *scope;
    bae_error *error;
    bae_status status; /* the first failure; from then on the next token is the end */
    token previous, next;
    int depth;
    builder build;
    binding *bindings;
    size_t binding_count, binding_capacity;
    int buckets[NAME_BUCKETS];
} parser;

/* ---- Parameters and local names; the latest of a name hides the others ---- */

void names_bind(parser *parse, word name, term meaning, bool is_parameter);
const binding *names_find(const parser *parse, word name);
/* The known name that is most like it, or an empty word. */
word names_nearest(const parser *parse, word name, bool is_called);

/* ---- Mistakes. Only the first is kept. ---- */

void parser_stop(parser *parse, bae_status status);
__attribute__((format(printf, 3, 4))) void mistake(parser *parse, const char *at, const char *format, ...);
/* The next token cannot start a value. */
void mistake_no_value(parser *parse);
/* The next token cannot follow a value. `opening` is the "(" or "?" that is still open, or NULL. */
void mistake_after_value(parser *parse, const char *opening);
void mistake_unknown_name(parser *parse, const token *name, bool is_called);

/* For "%.*s": at most a few dozen bytes, ending with a whole character. */
int word_shown_length(word text);
#define SHOWN(text) word_shown_length(text), (text).start

#endif

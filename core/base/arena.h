/* Scratch for recursions: blocks are taken from a stack, never move, and are given back by returning to a mark. */
#ifndef BAE_BASE_ARENA_H
#define BAE_BASE_ARENA_H

#include <stddef.h>

typedef struct arena_chunk arena_chunk;

/* Zeroed, it is empty. A copy of `top` is a mark. */
typedef struct {
    arena_chunk *chunk;
    char *next, *end;
} arena_mark;

typedef struct {
    arena_mark top;
    arena_chunk *first;
} arena;

void *arena_take_from_next_chunk(arena *stack, size_t bytes);

/* Aligned for doubles. NULL when memory runs out. */
static inline void *arena_take(arena *stack, size_t bytes) {
    bytes = bytes / 8 * 8 + 8;
    if (!stack->top.chunk || bytes > (size_t)(stack->top.end - stack->top.next)) {
        return arena_take_from_next_chunk(stack, bytes);
    }
    stack->top.next += bytes;
    return stack->top.next - bytes;
}

#define TAKE(stack, type, count) ((type *)arena_take(stack, (size_t)(count) * sizeof(type)))

void arena_release(arena *stack);

#endif

#include "base/arena.h"

#include "base/memory.h"

enum { CHUNK_BYTES = 1 << 16 };

struct arena_chunk {
    arena_chunk *later;
    size_t bytes;
};

void *arena_take_from_next_chunk(arena *stack, size_t bytes) {
    arena_chunk **link = stack->top.chunk ? &stack->top.chunk->later : &stack->first;
    if (!*link || (*link)->bytes < bytes) {
        const size_t room = bytes > CHUNK_BYTES ? bytes : CHUNK_BYTES;
        arena_chunk *fresh = memory_allocate(sizeof *fresh + room, 1);
        if (!fresh) {
            return NULL;
        }
        *fresh = (arena_chunk){*link, room};
        *link = fresh;
    }
    char *start = (char *)(*link + 1);
    stack->top = (arena_mark){*link, start + bytes, start + (*link)->bytes};
    return start;
}

void arena_release(arena *stack) {
    for (arena_chunk *chunk = stack->first, *later = NULL; chunk; chunk = later) {
        later = chunk->later;
        memory_free(chunk);
    }
    *stack = (arena){0};
}

/* A block's data, found without a call: the methods that use this are the ones in inner loops. */
#ifndef LUA_SPAN_H
#define LUA_SPAN_H

#include "../../schema/counts.h"
#include "binding.h"

typedef struct {
    arena_t *arena;
    uint32_t block;
    uint32_t index;
    uint32_t size;
} block_span;

/* The open arena, with a sound chain. */
static inline arena_t *check_sound(lua_State *L, const handle *h) {
    arena_t *arena = check_open(L, h);
    arena_status status = need_chain(arena);
    if (status != ARENA_OK) raise_status(L, arena, status, 0);
    return arena;
}

/* A failure blames argument `arg`, or none for 0. */
static inline block_span find_block(lua_State *L, arena_t *arena, size_t block, int arg) {
    arena_status status = need_block(arena, block);
    if (status != ARENA_OK) raise_status(L, arena, status, arg);
    uint32_t data = (uint32_t)block;
    return (block_span){arena, data, data, data_size(&arena->chain, data - HEADER)};
}

static inline block_span span_from(block_span span, size_t offset) {
    return (block_span){span.arena, span.block, span.index + (uint32_t)offset,
                        span.size - (uint32_t)offset};
}

/* The data of the block in argument `arg`, from the offset in argument `offset_arg` to its end. */
static inline block_span check_block_from(lua_State *L, arena_t *arena, int arg, int offset_arg,
                                          size_t offset) {
    block_span span = find_block(L, arena, check_block(L, arg), arg);
    if (offset > span.size)
        ARGUMENT_ERROR(L, offset_arg, "offset %I is outside the block of %d bytes",
                       lua_tointeger(L, offset_arg), (int)span.size);
    return span_from(span, offset);
}

static inline void check_fits(lua_State *L, block_span span, size_t size, int arg) {
    if (size > span.size)
        ARGUMENT_ERROR(L, arg, "length %I reaches outside the block: %d bytes are left",
                       (lua_Integer)size, (int)span.size);
}

static inline const unsigned char *span_bytes(block_span span) {
    return span.arena->chain.bytes + span.index;
}

/* Where to write the span's first `size` bytes, whatever record they may be part of. */
static ARN_INLINE unsigned char *span_to_write(block_span span, size_t size) {
    if (has_counts(span.arena))
        arn_note_raw_write(span.arena, span.block, span.index, (uint32_t)size);
    return bytes_to_write(&span.arena->chain, span.index, (uint32_t)size);
}

#endif

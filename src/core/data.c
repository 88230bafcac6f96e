#include "data.h"

#include <inttypes.h>
#include <string.h>

#include "check.h"
#include "index/sparse.h"

bool arena_is_block(arena_t *arena, size_t index) {
    return need_chain(arena) == ARENA_OK && is_indexed_block(&arena->chain, index);
}

arena_status arena_data(arena_t *arena, size_t block, unsigned char **data, size_t *size) {
    arena_status status = need_block(arena, block);
    if (status != ARENA_OK) return status;
    *size = data_size(&arena->chain, (uint32_t)block - HEADER);
    *data = bytes_to_write(&arena->chain, (uint32_t)block, (uint32_t)*size);
    return ARENA_OK;
}

/* What is cleared is mostly written next, and looking at a new page first would fault twice. */
void arn_clear(arena_t *arena, uint32_t index, uint32_t size) {
    if (size < GRANULE_BYTES)
        memset(arena->chain.bytes + index, 0, size);
    else
        arn_zero_sparsely(&arena->chain, index, size);
}

static void set_bytes(chain *c, size_t index, size_t size, unsigned char value) {
    unsigned char *start = bytes_to_write(c, (uint32_t)index, (uint32_t)size);
    if (size >= HUGE_PAGE_BYTES) arn_pages_expect_use(start, size);
    memset(start, value, size);
}

static arena_status fill_raw(arena_t *arena, size_t index, size_t size, unsigned char value) {
    chain *c = &arena->chain;
    if (index > c->size || size > c->size - index)
        return arn_fail(arena, ARENA_OUT_OF_RANGE,
                        "%zu bytes from %zu leave the arena of %" PRIu32 " bytes", size, index,
                        c->size);
    if (size == 0) return ARENA_OK;
    arn_forget_range(c, (uint32_t)index, (uint32_t)(index + size));
    set_bytes(c, index, size, value);
    return ARENA_OK;
}

static arena_status fill_blocks(arena_t *arena, size_t block, size_t size, unsigned char value) {
    chain *c = &arena->chain;
    arena_status status = need_block(arena, block);
    if (status != ARENA_OK) return status;
    uint32_t header = (uint32_t)block - HEADER;
    for (; size > 0 && header != NONE; header = next_header(c, header)) {
        size_t part = data_size(c, header) < size ? data_size(c, header) : size;
        set_bytes(c, header + HEADER, part, value);
        size -= part;
    }
    return ARENA_OK;
}

arena_status arena_fill(arena_t *arena, size_t index, size_t size, unsigned char value) {
    return (arena->traits.raw_fill ? fill_raw : fill_blocks)(arena, index, size, value);
}

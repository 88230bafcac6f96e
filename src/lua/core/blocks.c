/* alloc, calloc, realloc, free, compact and fill. */
#include "../../core/alloc.h"
#include "../../core/data.h"
#include "../../schema/counts.h"
#include "binding.h"

/* The arguments from `size_arg` on are the size and the alignment. */
static int push_block(lua_State *L, arena_t *arena, arena_status status, size_t block,
                      int size_arg) {
    if (status == ARENA_OK) return push_size(L, block);
    return push_refusal(L, arena, status, lua_tointeger(L, size_arg),
                        status == ARENA_BAD_ALIGN ? size_arg + 1 : 2);
}

static inline int allocate(lua_State *L, bool cleared) {
    arena_t *arena = check_arena(L);
    size_t size = check_size(L, 2, "size");
    size_t block;
    arena_status status = lua_isnoneornil(L, 3)
                              ? arena_alloc(arena, size, &block)
                              : arena_alloc_aligned(arena, size, check_size(L, 3, "align"), &block);
    if (cleared && status == ARENA_OK) arn_clear(arena, (uint32_t)block, (uint32_t)size);
    return push_block(L, arena, status, block, 2);
}

static int alloc_block(lua_State *L) {
    return allocate(L, false);
}

static int calloc_block(lua_State *L) {
    return allocate(L, true);
}

static bool is_cut_short(const arena_t *arena, uint32_t block, size_t size) {
    unsigned tag = tag_of(schema_of(arena), block);
    return tag != 0 && tag < MANY && size < record_of(schema_of(arena), tag)->size;
}

static int realloc_block(lua_State *L) {
    arena_t *arena = check_arena(L);
    size_t block = check_block(L, 2);
    size_t size = check_size(L, 3, "size");
    size_t align = optional_size(L, 4, "align", 1);
    arena_status status = arena_realloc_aligned(arena, block, size, align, &block);
    if (status == ARENA_BAD_RECORD)
        return raise_status(L, arena, status, is_cut_short(arena, (uint32_t)block, size) ? 3 : 2);
    return push_block(L, arena, status, block, 3);
}

static int free_block(lua_State *L) {
    arena_t *arena = check_arena(L);
    arena_status status = arena_free(arena, check_block(L, 2));
    return status == ARENA_OK ? 0 : raise_status(L, arena, status, 2);
}

void note_move(void *L, size_t from, size_t to) {
    push_size(L, to);
    lua_rawseti(L, -2, (lua_Integer)from);
}

static void count_move(void *count, size_t from, size_t to) {
    (void)from, (void)to;
    ++*(size_t *)count;
}

/* The table has room for every move before the first, so no error can lose a block's new index.
 * Making it may run a finalizer that changes the arena, so the moves are then counted again. */
static int compact_blocks(lua_State *L) {
    const handle *h = check_handle(L);
    size_t align = optional_size(L, 2, "align", 1);
    for (size_t room = 0, needed;; room = needed) {
        lua_settop(L, 2);
        lua_createtable(L, 0, (int)room);
        needed = 0;
        arena_status status = arn_foresee_slides(check_open(L, h), align, count_move, &needed);
        if (status != ARENA_OK) return raise_status(L, h->core, status, 2);
        if (needed <= room) break;
    }
    arena_status status = arena_compact(h->core, align, note_move, L);
    return status == ARENA_OK ? 1 : raise_status(L, h->core, status, 0);
}

static void note_fill(arena_t *arena, size_t index, size_t size) {
    const chain *c = &arena->chain;
    if (c->complete && is_indexed_block(c, index) && size <= data_size(c, (uint32_t)index - HEADER))
        arn_note_raw_write(arena, (uint32_t)index, (uint32_t)index, (uint32_t)size);
    else
        arn_drop_counts(schema_of(arena));
}

static int fill_bytes(lua_State *L) {
    arena_t *arena = check_arena(L);
    check_no_more(L, 4,
                  "fill takes an index, a size and a value; to fill a block, use a:array(p, "
                  "'u8'):fill(value)");
    size_t index = check_size(L, 2, "index");
    size_t size = check_size(L, 3, "size");
    lua_Integer value = luaL_checkinteger(L, 4);
    if (value < 0 || value > UINT8_MAX)
        return ARGUMENT_ERROR(L, 4, "value must be from 0 to 255, got %I", value);
    if (has_counts(arena)) note_fill(arena, index, size);
    arena_status status = arena_fill(arena, index, size, (unsigned char)value);
    if (status == ARENA_OK) return 0;
    bool size_at_fault = status == ARENA_OUT_OF_RANGE && index <= arena_size(arena);
    return raise_status(L, arena, status, size_at_fault ? 3 : 2);
}

const luaL_Reg block_methods[] = {
    {"alloc", alloc_block}, {"realloc", realloc_block}, {"free", free_block},
    {"fill", fill_bytes},   {"calloc", calloc_block},   {"compact", compact_blocks},
    {NULL, NULL},
};

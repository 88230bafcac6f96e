/* alloc, realloc, free and fill. */
#include "binding.h"

/* The arguments from `size_arg` on are the size and the alignment. */
static int push_block(lua_State *L, arena_t *arena, arena_status status, size_t block,
                      int size_arg) {
    if (status == ARENA_OK) return push_size(L, block);
    if (status != ARENA_NO_ROOM && status != ARENA_NO_MEMORY)
        return raise_status(L, arena, status, status == ARENA_BAD_ALIGN ? size_arg + 1 : 2);
    luaL_pushfail(L);
    lua_pushfstring(L, "%s for a block of %I bytes", arena_status_text(status),
                    lua_tointeger(L, size_arg));
    return 2;
}

static int alloc_block(lua_State *L) {
    arena_t *arena = check_arena(L);
    size_t size = check_size(L, 2, "size");
    size_t block;
    arena_status status = lua_isnoneornil(L, 3)
                              ? arena_alloc(arena, size, &block)
                              : arena_alloc_aligned(arena, size, check_size(L, 3, "align"), &block);
    return push_block(L, arena, status, block, 2);
}

static int realloc_block(lua_State *L) {
    arena_t *arena = check_arena(L);
    size_t block = check_size(L, 2, "block");
    size_t size = check_size(L, 3, "size");
    size_t align = optional_size(L, 4, "align", 1);
    arena_status status = arena_realloc_aligned(arena, block, size, align, &block);
    return push_block(L, arena, status, block, 3);
}

static int free_block(lua_State *L) {
    arena_t *arena = check_arena(L);
    arena_status status = arena_free(arena, check_size(L, 2, "block"));
    return status == ARENA_OK ? 0 : raise_status(L, arena, status, 2);
}

static int fill_bytes(lua_State *L) {
    arena_t *arena = check_arena(L);
    size_t index = check_size(L, 2, "index");
    size_t size = check_size(L, 3, "size");
    lua_Integer value = luaL_checkinteger(L, 4);
    if (value < 0 || value > UINT8_MAX)
        return ARGUMENT_ERROR(L, 4, "value must be from 0 to 255, got %I", value);
    arena_status status = arena_fill(arena, index, size, (unsigned char)value);
    if (status == ARENA_OK) return 0;
    bool size_at_fault = status == ARENA_OUT_OF_RANGE && index <= arena_size(arena);
    return raise_status(L, arena, status, size_at_fault ? 3 : 2);
}

const luaL_Reg block_methods[] = {
    {"alloc", alloc_block}, {"realloc", realloc_block}, {"free", free_block}, {"fill", fill_bytes},
    {NULL, NULL},
};

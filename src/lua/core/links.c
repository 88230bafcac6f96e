/* The refs to a block: referrers and unlink. */
#include "../../schema/referrers.h"
#include "loops.h"
#include "span.h"
#include "tables.h"

#define SEARCH lua_upvalueindex(1)

typedef struct {
    loop loop;
    uint32_t target;
    referrer_search found;
} search;

static int push_referrer(lua_State *L, const arena_t *arena, referrer_search found) {
    field_place place = arn_place_in(arena, found.block, found.field);
    row_set set = place.set != NULL ? *place.set : (row_set){0}; /* a finalizer may free it */
    push_size(L, found.block);
    lua_pushlstring(L, place.field.text, place.field.name_length);
    if (place.row == 0) return 2;
    push_size(L, place.row);
    if (set.number == 0) return 3;
    lua_pushstring(L, set.name);
    return 4;
}

static int step_referrers(lua_State *L) {
    search *s = lua_touserdata(L, SEARCH);
    check_unmoved(L, &s->loop);
    arena_t *arena = check_sound(L, s->loop.arena);
    if (is_indexed_block(&arena->chain, s->target) && arn_is_surely_unnamed(arena, s->target))
        return 0;
    if (!arn_next_referrer(arena, s->target, &s->found)) return 0;
    return push_referrer(L, arena, s->found);
}

static int each_referrer(lua_State *L) {
    const handle *h = check_handle(L);
    lua_settop(L, 2);
    search *s = lua_newuserdatauv(L, sizeof *s, 0);
    uint32_t target = check_block_from(L, check_open(L, h), 2, 0, 0).index;
    *s = (search){start_loop(h, 0), .target = target};
    lua_pushvalue(L, 1);
    lua_pushcclosure(L, step_referrers, 2);
    return 1;
}

/* Leaves a plain list of the blocks as argument 2, and returns its length. */
static lua_Integer take_blocks(lua_State *L) {
    bool is_list = is_indexable(L, 2);
    lua_Integer count = is_list ? luaL_len(L, 2) : 1;
    if (is_list && count == 0 && lua_istable(L, 2) && !has_metamethod(L, 2, "__len")) {
        lua_pushnil(L);
        luaL_argcheck(L, !lua_next(L, 2), 2,
                      "a list of blocks expected, got a table with other keys");
    }
    lua_newtable(L);
    if (is_list) {
        luaL_argcheck(L, copy_items(L, 2, count, true) == 0, 2, "the list has a hole");
    } else {
        push_size(L, check_block(L, 2));
        lua_rawseti(L, -2, 1);
    }
    lua_replace(L, 2);
    return count;
}

static uint32_t check_listed_block(lua_State *L, arena_t *arena, lua_Integer i) {
    size_t block;
    lua_rawgeti(L, 2, i);
    if (!to_size(L, -1, &block))
        ARGUMENT_ERROR(L, 2, "item %I: %s", i, push_no_block(L, lua_gettop(L)));
    lua_pop(L, 1);
    return find_block(L, arena, block, 2).index;
}

static int unlink_blocks(lua_State *L) {
    check_arena(L);
    check_no_more(L, 2, "unlink takes one block, or a list of them");
    lua_settop(L, 2);
    lua_Integer count = take_blocks(L);
    arena_t *arena = check_sound(L, check_handle(L));
    bool are_unnamed = true;
    for (lua_Integer i = 1; i <= count; i++)
        are_unnamed &= arn_is_surely_unnamed(arena, check_listed_block(L, arena, i));
    if (are_unnamed) return push_size(L, 0);
    destinations gone;
    arena_status status = arn_make_destinations(arena, &gone);
    for (lua_Integer i = 1; status == ARENA_OK && i <= count; i++) {
        uint32_t block = check_listed_block(L, arena, i);
        gone.to[block / HEADER] = block;
    }
    uint32_t cleared = status == ARENA_OK ? arn_unlink(arena, &gone) : 0;
    arn_pages_destroy(gone.memory);
    return status == ARENA_OK ? push_size(L, cleared) : raise_status(L, arena, status, 0);
}

const luaL_Reg link_methods[] = {
    {"referrers", each_referrer}, {"unlink", unlink_blocks}, {NULL, NULL}};

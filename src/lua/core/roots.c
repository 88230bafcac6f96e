/* What the arena knows by name: root, set_root, roots, type and records. */
#include "../../schema/roots.h"

#include "../../schema/refs.h"
#include "span.h"

static int get_root(lua_State *L) {
    arena_t *arena = check_arena(L);
    const char *name = check_text(L, 2, "name");
    arena_status status = need_chain(arena); /* a fill may have dropped its block */
    if (status != ARENA_OK) return raise_status(L, arena, status, 0);
    uint32_t block = arn_root(arena, name);
    if (block != 0) return push_size(L, block);
    lua_pushnil(L);
    return 1;
}

static int set_root(lua_State *L) {
    arena_t *arena = check_arena(L);
    const char *name = check_text(L, 2, "name");
    luaL_checkany(L, 3);
    check_no_more(L, 3, AFTER_A_FAILURE);
    uint32_t block = lua_isnil(L, 3) ? 0 : check_block_from(L, arena, 3, 0, 0).index;
    arena_status status = arn_set_root(arena, name, block);
    if (status == ARENA_OK) return 0;
    return raise_status(L, arena, status, block == 0 || is_referable(arena, block) ? 2 : 3);
}

static int all_roots(lua_State *L) {
    check_arena(L);
    lua_newtable(L);
    const schema *s = schema_of(check_sound(L, check_handle(L)));
    /* Setting a field allocates, but starts no collection, and so runs no finalizer. */
    for (uint32_t i = 0; s != NULL && i < s->root_count; i++)
        set_integer(L, s->roots[i].name, s->roots[i].block);
    return 1;
}

static int block_type(lua_State *L) {
    arena_t *arena = check_arena(L);
    uint32_t block = check_block_from(L, arena, 2, 0, 0).index;
    const record_type *type = record_of(schema_of(arena), tag_of(schema_of(arena), block));
    lua_pushstring(L, type != NULL ? type->name : NULL);
    return 1;
}

static int all_records(lua_State *L) {
    const handle *h = check_handle(L);
    lua_newtable(L);
    for (unsigned number = 1;; number++) {
        const schema *s = schema_of(check_open(L, h));
        if (s == NULL || number > s->record_count) return 1;
        lua_pushstring(L, s->records[number]->name);
        lua_pushstring(L, schema_of(check_open(L, h))->records[number]->layout);
        lua_rawset(L, -3);
    }
}

const luaL_Reg schema_methods[] = {
    {"root", get_root},       {"set_root", set_root}, {"type", block_type},
    {"records", all_records}, {"roots", all_roots},   {NULL, NULL},
};

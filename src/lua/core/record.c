/* The functions for a whole record: new, read, write, find, all, count, new_array, array and rows.
 */
#include "record.h"

#include "array.h"
#include "change.h"
#include "key.h"
#include "loops.h"
#include "row_set.h"

static int new_record(lua_State *L) {
    const record *r = lua_touserdata(L, RECORD);
    given g;
    start_given(&g, r, 1);
    check_home(L, r);
    if (!lua_isnoneornil(L, 1)) gather_fields(L, &g, 1, NAMES, 0);
    uint32_t block;
    if (store_in_new_block(L, &g, check_home(L, r), r->size, r->number, &block) != 0) return 2;
    return push_size(L, block);
}

static int read_record(lua_State *L) {
    const record *r = lua_touserdata(L, RECORD);
    /* push_record checks the block, which leaves only an extra argument to look at. */
    if (lua_gettop(L) > 1) check_record(L, r, NULL, 2, 1);
    push_record(L, r, NAMES, check_block_for(L, r, NULL), 0);
    return 1;
}

static int write_record(lua_State *L) {
    const record *r = lua_touserdata(L, RECORD);
    uint32_t block = check_record(L, r, NULL, lua_istable(L, 2) ? 3 : 2, 2).index;
    given g;
    start_given(&g, r, 2);
    gather_fields(L, &g, 2, NAMES, 0);
    block_span span = find_record(L, r, block, 0);
    if (r->number == 0) arn_note_raw_write(span.arena, block, block, r->size);
    return store_in_record(L, &g, r->arena->core, block) != 0 ? raise_refusal(L) : 0;
}

static int find_by_key(lua_State *L) {
    const record *r = lua_touserdata(L, RECORD);
    check_home(L, r);
    const field *f = r->key;
    if (f == NULL)
        return luaL_error(L, "%s",
                          push_problem_in(L, r, NULL, "only a record with a key finds its blocks"));
    encoded value;
    bool fits = encode(L, 1, f->type, NULL, &value);
    if (!fits && (f->type.kind < F32 ? !lua_isnumber(L, 1) : lua_type(L, 1) != LUA_TSTRING))
        return raise_in(L, r, f, 1, push_misfit(L, 1, f->type, NULL));
    uint32_t block = fits ? block_with_key(L, f, value) : 0;
    if (block != 0) return push_size(L, block);
    lua_pushnil(L);
    return 1;
}

static int push_arena(lua_State *L) {
    lua_getiuservalue(L, RECORD, RECORD_ARENA);
    return lua_gettop(L);
}

static const record *check_named(lua_State *L) {
    const record *r = lua_touserdata(L, RECORD);
    check_home(L, r);
    if (r->number == 0) luaL_error(L, "only a record with a name knows its blocks");
    return r;
}

static int all_blocks(lua_State *L) {
    return push_blocks_of(L, push_arena(L), check_named(L)->number);
}

static int count_blocks(lua_State *L) {
    const record *r = check_named(L);
    return push_size(L, arn_count_blocks(schema_of(check_sound(L, r->arena)), r->number));
}

/* ---- Rows ---- */

static arena_t *check_has_rows(lua_State *L, const record *r) {
    arena_t *arena = check_home(L, r);
    if (r->number != 0 && arn_check_rows(arena, r->number) != ARENA_OK)
        raise_status(L, arena, ARENA_BAD_RECORD, 0);
    return arena;
}

static int new_array(lua_State *L) {
    const record *r = lua_touserdata(L, RECORD);
    arena_t *arena = check_has_rows(L, r);
    if (lua_istable(L, 1)) return raise_in(L, r, NULL, 1, "number expected, got table");
    uint64_t count = check_size(L, 1, "count");
    bool overflows = count > (uint64_t)LUA_MAXINTEGER / r->size;
    lua_Integer size = overflows ? LUA_MAXINTEGER : (lua_Integer)(count * r->size);
    given none;
    start_given(&none, r, 1);
    uint32_t block;
    if (store_in_new_block(L, &none, arena, size, r->number | MANY, &block) != 0) return 2;
    return push_size(L, block);
}

static int record_columns(lua_State *L) {
    const record *r = lua_touserdata(L, RECORD);
    const arena_t *arena = check_has_rows(L, r);
    block_span span = find_holder(L, r, check_block_for(L, r, NULL));
    bool is_single = r->number != 0 && tag_of(schema_of(arena), span.index) < MANY;
    uint32_t count = is_single ? 1 : span.size / r->size;
    push_no_columns(L, r->count);
    for (const field *f = r->fields; f < r->fields + r->count; f++) {
        if (f->items > 0) continue;
        lua_pushstring(L, f->name);
        find_holder(L, r, span.index);
        push_column(L, RECORD, f, span.index, count);
        lua_rawset(L, -3);
    }
    return 1;
}

static int named_rows(lua_State *L) {
    const record *r = lua_touserdata(L, RECORD);
    if (r->number == 0) return luaL_error(L, "only a record with a name has rows that grow");
    if (lua_type(L, 1) != LUA_TSTRING)
        return raise_in(L, r, NULL, 1, "rows need a name, as in P.rows('points')");
    check_home(L, r);
    arena_t *arena = check_sound(L, r->arena);
    ticket held;
    arena_status status = arn_open_row_set(arena, r->number, check_text(L, 1, "name"), &held);
    if (status != ARENA_OK) return raise_status(L, arena, status, 0);
    push_row_set(L, RECORD, held);
    return 1;
}

const luaL_Reg record_functions[] = {
    {"new", new_record},       {"read", read_record},
    {"write", write_record},   {"new_array", new_array},
    {"array", record_columns}, {"all", all_blocks},
    {"find", find_by_key},     {"count", count_blocks},
    {"rows", named_rows},      {NULL, NULL},
};

/* Looking at a whole arena: bytes, dump, map, stats and check. */
#include "../../protocol/format.h"
#include "../../schema/refs.h"
#include "binding.h"

static int all_bytes(lua_State *L) {
    const arena_t *arena = check_arena(L);
    lua_pushlstring(L, (const char *)arena_bytes(arena), arena_size(arena));
    return 1;
}

static int dump_text(lua_State *L) {
    const handle *h = check_handle(L);
    lua_settop(L, 3);
    char buffer[OUTPUT_ROOM];
    output out = capture_output(capture_new(L), buffer);

    size_t size = arena_size(check_open(L, h));
    size_t from = optional_size(L, 2, "from", 0);
    if (from > size)
        return ARGUMENT_ERROR(L, 2, "from is outside the arena of %d bytes", (int)size);
    size_t length = optional_size(L, 3, "length", size - from);
    if (length > size - from)
        return ARGUMENT_ERROR(L, 3, "length reaches outside the arena of %d bytes", (int)size);
    dump_range(&out, h->core, from, from + length);
    return capture_push(L, &out, false);
}

static int map_text(lua_State *L) {
    const handle *h = check_handle(L);
    size_t cells = check_size(L, 2, "length");
    if (lua_tointeger(L, 2) > UINT32_MAX) return luaL_argerror(L, 2, "length must fit in 32 bits");

    char buffer[OUTPUT_ROOM];
    output out = capture_output(capture_new(L), buffer);
    arena_status status = show_map(&out, check_open(L, h), (uint32_t)cells);
    return status == ARENA_OK ? capture_push(L, &out, false) : raise_status(L, h->core, status, 1);
}

static int stats_table(lua_State *L) {
    arena_t *arena = check_arena(L);
    arena_stats stats;
    arena_status status = arena_get_stats(arena, &stats);
    if (status != ARENA_OK) return raise_status(L, arena, status, 1);
    size_t largest;
    bool has_room = arena_largest_alloc(arena, &largest) == ARENA_OK;
    const char *edition = arena_edition_name(arena_edition_of(arena));

    lua_createtable(L, 0, 13);
    set_string(L, "edition", edition);
    set_integer(L, "size", (lua_Integer)stats.occupied_bytes + (lua_Integer)stats.free_bytes);
    set_integer(L, "blocks", (lua_Integer)stats.blocks);
    set_integer(L, "gaps", (lua_Integer)stats.gaps);
    set_integer(L, "used_bytes", (lua_Integer)stats.used_bytes);
    set_integer(L, "occupied_bytes", (lua_Integer)stats.occupied_bytes);
    set_integer(L, "free_bytes", (lua_Integer)stats.free_bytes);
    set_integer(L, "peak_used_bytes", (lua_Integer)stats.peak_used_bytes);
    set_integer(L, "failed_allocs", (lua_Integer)stats.failed_allocs);
    set_integer(L, "efficiency", stats.efficiency);
    set_integer(L, "fragmentation", stats.fragmentation);
    set_integer(L, "first", (lua_Integer)stats.first);
    if (has_room) set_integer(L, "largest_alloc", (lua_Integer)largest);
    return 1;
}

static int check_fields(lua_State *L, arena_t *arena) {
    bad_field found;
    if (arn_check_owned(arena, &found) == ARENA_OK &&
        arn_check_refs(arena, arena, &found) == ARENA_OK) {
        lua_pushboolean(L, true);
        return 1;
    }
    push_failure(L, arena_error(arena));
    push_size(L, found.block);
    lua_pushstring(L, found.field);
    return 4;
}

static int check_chain(lua_State *L) {
    static const char *const fields[] = {
        [ARENA_FIELD_START] = "start",
        [ARENA_FIELD_NEXT] = "next",
        [ARENA_FIELD_PREVIOUS] = "previous",
        [ARENA_FIELD_LENGTH] = "length",
    };
    arena_t *arena = check_arena(L);
    arena_fault fault;
    if (arena_check(arena, &fault) == ARENA_OK) return check_fields(L, arena);
    push_failure(L, arena_error(arena));
    push_size(L, fault.index);
    lua_pushstring(L, fields[fault.field]);
    return 4;
}

const luaL_Reg inspect_methods[] = {
    {"bytes", all_bytes},   {"dump", dump_text},    {"map", map_text},
    {"stats", stats_table}, {"check", check_chain}, {NULL, NULL},
};

/* Looking at a whole arena: bytes, dump, map, stats, check and the iterators. */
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

/* An iterator remembers only how far it has come, so only a compact can mislead it. */
#define ITERATED_HANDLE lua_upvalueindex(1)
#define ITERATED_SO_FAR lua_upvalueindex(2)
#define COMPACTIONS_AT_START lua_upvalueindex(3)
#define ITERATED_RECORD lua_upvalueindex(4) /* 0 for all blocks */

static bool next_region(lua_State *L, arena_region *region, bool *whole) {
    arena_t *arena = check_open(L, lua_touserdata(L, ITERATED_HANDLE));
    size_t index = (size_t)lua_tointeger(L, ITERATED_SO_FAR);
    if (index == 0) {
        lua_pushinteger(L, (lua_Integer)arena->compactions);
        lua_replace(L, COMPACTIONS_AT_START);
    } else if ((lua_Integer)arena->compactions != lua_tointeger(L, COMPACTIONS_AT_START)) {
        luaL_error(L, "the arena was compacted during this loop, so it would skip blocks");
    }
    bool at_end = index >= arena_size(arena);
    arena_stats stats;
    /* At the very end only the statistics can tell of a broken chain. */
    arena_status status =
        at_end ? arena_get_stats(arena, &stats) : arena_region_at(arena, index, region);
    if (status != ARENA_OK) raise_status(L, arena, status, 1);
    if (at_end) return false;

    size_t end = region->start + region->size;
    *whole = region->start == index;
    *region = (arena_region){region->kind, index, end - index};
    push_size(L, end);
    lua_replace(L, ITERATED_SO_FAR);
    return true;
}

static int step_regions(lua_State *L) {
    static const char *const kinds[] = {
        [ARENA_REGION_START] = "start",
        [ARENA_REGION_BLOCK] = "block",
        [ARENA_REGION_GAP] = "free",
    };
    arena_region region;
    bool whole;
    if (!next_region(L, &region, &whole)) return 0;
    lua_pushstring(L, kinds[region.kind]);
    return 1 + push_size(L, region.start) + push_size(L, region.size);
}

static int step_blocks(lua_State *L) {
    arena_region region;
    bool whole;
    const handle *h = lua_touserdata(L, ITERATED_HANDLE);
    lua_Integer wanted = lua_tointeger(L, ITERATED_RECORD);
    while (next_region(L, &region, &whole)) {
        if (region.kind != ARENA_REGION_BLOCK || !whole) continue;
        uint32_t block = (uint32_t)region.start + HEADER;
        if (wanted != 0 && tag_of(schema_of(h->core), block) % MANY != wanted) continue;
        push_size(L, block);
        return 1 + push_size(L, region.size - ARENA_HEADER_SIZE);
    }
    return 0;
}

static int push_iterator(lua_State *L, int index, lua_CFunction step, unsigned number) {
    lua_pushvalue(L, index);
    lua_pushinteger(L, 0);
    lua_pushinteger(L, 0);
    lua_pushinteger(L, number);
    lua_pushcclosure(L, step, 4);
    return 1;
}

int push_blocks_of(lua_State *L, int index, unsigned number) {
    return push_iterator(L, index, step_blocks, number);
}

static int each_region(lua_State *L) {
    check_arena(L);
    return push_iterator(L, 1, step_regions, 0);
}

static int each_block(lua_State *L) {
    check_arena(L);
    return push_blocks_of(L, 1, 0);
}

const luaL_Reg inspect_methods[] = {
    {"bytes", all_bytes},   {"dump", dump_text},    {"map", map_text},
    {"stats", stats_table}, {"check", check_chain}, {"regions", each_region},
    {"blocks", each_block}, {NULL, NULL},
};

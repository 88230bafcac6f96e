/* The iterators over an arena: regions, blocks, and a record's `all`.
 *
 * Each remembers only how far it has come, so only a call that moves many blocks can mislead it. */
#include "../../schema/tags.h"
#include "binding.h"

#define LOOP lua_upvalueindex(1)

typedef struct {
    const handle *arena; /* kept alive as the second upvalue */
    unsigned number;     /* of the record that it is over, or 0 for all blocks */
    size_t reached;
    uint64_t compactions; /* these two are as they were at its first step */
    uint32_t migrations;
} loop;

/* Another record's migration moves none of this one's blocks. */
static uint32_t migrations_under(const loop *l) {
    const schema *s = schema_of(l->arena->core);
    if (s == NULL) return 0;
    return l->number != 0 ? s->records[l->number]->version : s->migrations;
}

static arena_t *check_unmoved(lua_State *L, loop *l) {
    arena_t *arena = check_open(L, l->arena);
    if (l->reached == 0) {
        l->compactions = arena->compactions;
        l->migrations = migrations_under(l);
    }
    if (arena->compactions != l->compactions)
        luaL_error(L, "the arena was compacted during this loop, so it would skip blocks");
    if (migrations_under(l) != l->migrations)
        luaL_error(L, "a record was migrated during this loop, so it would skip or repeat blocks");
    return arena;
}

/* `whole` is false for the rest of a region that began before the place that was reached. */
static bool next_region(lua_State *L, loop *l, arena_region *region, bool *whole) {
    arena_t *arena = check_unmoved(L, l);
    bool at_end = l->reached >= arena_size(arena);
    arena_stats stats;
    /* At the very end only the statistics can tell of a broken chain. */
    arena_status status =
        at_end ? arena_get_stats(arena, &stats) : arena_region_at(arena, l->reached, region);
    if (status != ARENA_OK) raise_status(L, arena, status, 1);
    if (at_end) return false;

    size_t end = region->start + region->size;
    *whole = region->start == l->reached;
    *region = (arena_region){region->kind, l->reached, end - l->reached};
    l->reached = end;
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
    if (!next_region(L, lua_touserdata(L, LOOP), &region, &whole)) return 0;
    lua_pushstring(L, kinds[region.kind]);
    return 1 + push_size(L, region.start) + push_size(L, region.size);
}

static int step_blocks(lua_State *L) {
    loop *l = lua_touserdata(L, LOOP);
    arena_region region;
    bool whole;
    while (next_region(L, l, &region, &whole)) {
        if (region.kind != ARENA_REGION_BLOCK || !whole) continue;
        uint32_t block = (uint32_t)region.start + HEADER;
        if (l->number != 0 && tag_of(schema_of(l->arena->core), block) % MANY != l->number)
            continue;
        push_size(L, block);
        return 1 + push_size(L, region.size - ARENA_HEADER_SIZE);
    }
    return 0;
}

/* On a broken chain the tags are out of date, and the walk finds the sound part. */
static int step_record(lua_State *L) {
    loop *l = lua_touserdata(L, LOOP);
    arena_t *arena = check_unmoved(L, l);
    if (need_chain(arena) != ARENA_OK) return step_blocks(L);
    uint32_t block = arn_next_block_of(arena, l->number, (uint32_t)l->reached + HEADER - 1);
    l->reached = block != 0 ? block_end(&arena->chain, block - HEADER) : arena_size(arena);
    if (block == 0) return 0;
    push_size(L, block);
    return 1 + push_size(L, l->reached - block);
}

static int push_iterator(lua_State *L, int index, lua_CFunction step, unsigned number) {
    loop *l = lua_newuserdatauv(L, sizeof *l, 0);
    *l = (loop){lua_touserdata(L, index), .number = number};
    lua_pushvalue(L, index);
    lua_pushcclosure(L, step, 2);
    return 1;
}

int push_blocks_of(lua_State *L, int index, unsigned number) {
    return push_iterator(L, index, step_record, number);
}

static int each_region(lua_State *L) {
    check_arena(L);
    return push_iterator(L, 1, step_regions, 0);
}

static int each_block(lua_State *L) {
    check_arena(L);
    return push_iterator(L, 1, step_blocks, 0);
}

const luaL_Reg loop_methods[] = {{"regions", each_region}, {"blocks", each_block}, {NULL, NULL}};

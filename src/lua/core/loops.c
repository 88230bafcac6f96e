/* regions, blocks, and a record's `all`. */
#include "loops.h"

#include "../../schema/tags.h"

#define WALK lua_upvalueindex(1)

typedef struct {
    loop loop;
    size_t reached;
} walk;

/* Another record's migration moves none of this one's blocks. */
static uint32_t migrations_under(const loop *l) {
    const schema *s = schema_of(l->arena->core);
    if (s == NULL) return 0;
    return l->number != 0 ? s->records[l->number]->version : s->migrations;
}

loop start_loop(const handle *h, unsigned number) {
    loop l = {h, number, h->core->compactions, 0};
    l.migrations = migrations_under(&l);
    return l;
}

arena_t *check_unmoved(lua_State *L, const loop *l) {
    arena_t *arena = check_open(L, l->arena);
    if (arena->compactions != l->compactions)
        luaL_error(L, "the arena was compacted during this loop, so it would skip blocks");
    if (migrations_under(l) != l->migrations)
        luaL_error(L, "a record was migrated during this loop, so it would skip or repeat blocks");
    return arena;
}

/* A walk starts with its first step. */
static arena_t *check_walk(lua_State *L, walk *w) {
    check_open(L, w->loop.arena);
    if (w->reached == 0) w->loop = start_loop(w->loop.arena, w->loop.number);
    return check_unmoved(L, &w->loop);
}

/* `whole` is false for the rest of a region that began before the place that was reached. */
static bool next_region(lua_State *L, walk *w, arena_region *region, bool *whole) {
    arena_t *arena = check_walk(L, w);
    bool at_end = w->reached >= arena_size(arena);
    arena_stats stats;
    /* At the very end only the statistics can tell of a broken chain. */
    arena_status status =
        at_end ? arena_get_stats(arena, &stats) : arena_region_at(arena, w->reached, region);
    if (status != ARENA_OK) raise_status(L, arena, status, 1);
    if (at_end) return false;

    size_t end = region->start + region->size;
    *whole = region->start == w->reached;
    *region = (arena_region){region->kind, w->reached, end - w->reached};
    w->reached = end;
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
    if (!next_region(L, lua_touserdata(L, WALK), &region, &whole)) return 0;
    lua_pushstring(L, kinds[region.kind]);
    return 1 + push_size(L, region.start) + push_size(L, region.size);
}

static int step_blocks(lua_State *L) {
    walk *w = lua_touserdata(L, WALK);
    arena_region region;
    bool whole;
    while (next_region(L, w, &region, &whole)) {
        if (region.kind != ARENA_REGION_BLOCK || !whole) continue;
        uint32_t block = (uint32_t)region.start + HEADER;
        if (w->loop.number != 0 &&
            tag_of(schema_of(w->loop.arena->core), block) % MANY != w->loop.number)
            continue;
        push_size(L, block);
        return 1 + push_size(L, region.size - ARENA_HEADER_SIZE);
    }
    return 0;
}

/* On a broken chain the tags are out of date, and the walk finds the sound part. */
static int step_record(lua_State *L) {
    walk *w = lua_touserdata(L, WALK);
    arena_t *arena = check_walk(L, w);
    if (need_chain(arena) != ARENA_OK) return step_blocks(L);
    uint32_t block = (uint32_t)w->reached + HEADER - 1;
    do block = arn_next_block_of(arena, w->loop.number, block);
    while (block != 0 && row_set_in(schema_of(arena), block) != NULL);
    w->reached = block != 0 ? block_end(&arena->chain, block - HEADER) : arena_size(arena);
    if (block == 0) return 0;
    push_size(L, block);
    return 1 + push_size(L, w->reached - block);
}

static int push_iterator(lua_State *L, int index, lua_CFunction step, unsigned number) {
    walk *w = lua_newuserdatauv(L, sizeof *w, 0);
    *w = (walk){.loop = {lua_touserdata(L, index), .number = number}};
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

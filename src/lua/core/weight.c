/* An arena is a tiny userdata to the collector, which would let dead ones pile up. Adding their
 * size to its debt is not enough: in generational mode, the default of lua5.4, an arena that has
 * grown old waits for the Lua heap to double. So a full collection runs whenever the arenas have
 * grown by more than the Lua heap's size, which keeps its cost in proportion.
 *
 * An arena weighs what it has used, and that grows unseen. So the large ones are listed in a weak
 * table, and are weighed again as more arenas are made. */
#include "../../core/state.h"
#include "binding.h"

enum {
    ARENA_OVERHEAD = 1024,
    UNSEEN_BYTES = 1 << 20, /* for its index, and pages ahead of the last block */
    FREE_GROWTH = 32 << 20,
    WEIGHINGS_PER_ARENA = 64
};

#define LEDGER "arena.weight"

typedef struct {
    uint64_t held;
    uint64_t settled; /* the least that `held` has been since the last collection */
    size_t pause;     /* arenas to be made before the next weighing */
} ledger;

static ledger *ledger_of(lua_State *L) {
    lua_getfield(L, LUA_REGISTRYINDEX, LEDGER);
    ledger *weights = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return weights;
}

static void push_large_arenas(lua_State *L) {
    lua_getfield(L, LUA_REGISTRYINDEX, LEDGER);
    lua_getiuservalue(L, -1, 1);
    lua_remove(L, -2);
}

void weight_open(lua_State *L) {
    if (ledger_of(L) != NULL) return;
    *(ledger *)lua_newuserdatauv(L, sizeof(ledger), 1) = (ledger){0};
    lua_newtable(L);
    lua_newtable(L);
    set_string(L, "__mode", "k");
    lua_setmetatable(L, -2);
    lua_setiuservalue(L, -2, 1);
    lua_setfield(L, LUA_REGISTRYINDEX, LEDGER);
}

static uint32_t weight_of(const arena_t *arena) {
    if (arena == NULL) return 0;
    uint32_t used = arena->chain.written.end + UNSEEN_BYTES;
    return (used < arena->chain.size ? used : arena->chain.size) + ARENA_OVERHEAD;
}

void weight_update(lua_State *L, uint32_t *weight, const arena_t *arena) {
    ledger *weights = ledger_of(L);
    weights->held -= *weight;
    *weight = weight_of(arena);
    weights->held += *weight;
    if (weights->held < weights->settled) weights->settled = weights->held;
}

void weight_follow(lua_State *L, int index) {
    handle *h = lua_touserdata(L, index);
    weight_update(L, &h->weight, h->core);
    if (arena_size(h->core) <= UNSEEN_BYTES) return;
    push_large_arenas(L);
    lua_pushvalue(L, index);
    lua_pushboolean(L, true);
    lua_rawset(L, -3);
    lua_pop(L, 1);
}

/* Returns how many are listed. */
static size_t weigh_large_arenas(lua_State *L) {
    size_t count = 0;
    push_large_arenas(L);
    for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1), count++) {
        handle *h = lua_touserdata(L, -2);
        weight_update(L, &h->weight, h->core);
        if (h->core != NULL) continue;
        lua_pushvalue(L, -2);
        lua_pushnil(L);
        lua_rawset(L, -5);
    }
    lua_pop(L, 1);
    return count;
}

void weight_settle(lua_State *L) {
    ledger *weights = ledger_of(L);
    if (weights->pause-- == 0) weights->pause = weigh_large_arenas(L) / WEIGHINGS_PER_ARENA;
    uint64_t growth = weights->held - weights->settled;
    if (growth < FREE_GROWTH || lua_gc(L, LUA_GCISRUNNING) != 1) return;
    if (growth < (uint64_t)lua_gc(L, LUA_GCCOUNT) * 1024 + weights->settled / 4) return;
    lua_gc(L, LUA_GCCOLLECT);
    weights->settled = weights->held;
}

bool weight_reclaim(lua_State *L, arena_status status) {
    if (status != ARENA_NO_MEMORY || lua_gc(L, LUA_GCISRUNNING) != 1) return false;
    lua_gc(L, LUA_GCCOLLECT);
    return true;
}

/* An arena is a tiny userdata to the collector, which would let dead ones pile up. Adding their
 * size to its debt is not enough: in generational mode, the default of lua5.4, an arena that has
 * grown old waits for the Lua heap to double. So a full collection runs whenever the arenas have
 * grown by more than the Lua heap's size, which keeps its cost in proportion. */
#include "binding.h"

enum { ARENA_OVERHEAD = 1024, FREE_GROWTH = 32 << 20 };

#define LEDGER "arena.weight"

typedef struct {
    uint64_t held;
    uint64_t settled; /* the least that `held` has been since the last collection */
} ledger;

static ledger *ledger_of(lua_State *L) {
    lua_getfield(L, LUA_REGISTRYINDEX, LEDGER);
    ledger *weights = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return weights;
}

void weight_open(lua_State *L) {
    if (ledger_of(L) != NULL) return;
    *(ledger *)lua_newuserdatauv(L, sizeof(ledger), 0) = (ledger){0, 0};
    lua_setfield(L, LUA_REGISTRYINDEX, LEDGER);
}

size_t weight_of(const arena_t *arena) {
    return arena != NULL ? arena_size(arena) + ARENA_OVERHEAD : 0;
}

void weight_add(lua_State *L, size_t bytes) {
    ledger_of(L)->held += bytes;
}

void weight_remove(lua_State *L, size_t bytes) {
    ledger *weights = ledger_of(L);
    weights->held -= bytes;
    if (weights->held < weights->settled) weights->settled = weights->held;
}

void weight_settle(lua_State *L) {
    ledger *weights = ledger_of(L);
    uint64_t growth = weights->held - weights->settled;
    if (growth < FREE_GROWTH || lua_gc(L, LUA_GCISRUNNING) != 1) return;
    if (growth < (uint64_t)lua_gc(L, LUA_GCCOUNT) * 1024 + weights->settled / 4) return;
    lua_gc(L, LUA_GCCOLLECT);
    weights->settled = weights->held;
}

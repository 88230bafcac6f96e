/* SplitMix64, which scenarios draw from some hundred thousand times a check. */
#include "system.h"

/* With no arguments it gives all 64 bits; otherwise an integer from the first to the second. */
static int draw(lua_State *L) {
    uint64_t *state = lua_touserdata(L, lua_upvalueindex(1));
    uint64_t low = 0;
    int64_t count = 0;
    if (lua_gettop(L) > 0) {
        if (!lua_isinteger(L, 1) || !lua_isinteger(L, 2)) return 0;
        lua_Integer least = lua_tointeger(L, 1);
        lua_Integer most = lua_tointeger(L, 2);
        low = (uint64_t)least;
        count = (int64_t)((uint64_t)most - low + 1);
        if (most < least || count <= 0) return 0;
    }
    uint64_t z = *state += 0x9E3779B97F4A7C15U;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    z ^= z >> 31;
    lua_pushinteger(L, (lua_Integer)(count > 0 ? low + (z >> 1) % (uint64_t)count : z));
    return 1;
}

static int new_generator(lua_State *L) {
    uint64_t seed = (uint64_t)luaL_checkinteger(L, 1);
    *(uint64_t *)lua_newuserdatauv(L, sizeof seed, 0) = seed;
    lua_pushcclosure(L, draw, 1);
    return 1;
}

const luaL_Reg splitmix_functions[] = {{"splitmix", new_generator}, {NULL, NULL}};

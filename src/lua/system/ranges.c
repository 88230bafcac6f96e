/* A set of ranges of integers that do not overlap, each with a Lua value.
 *
 * It is a treap: a search tree by start, and a heap by a hash of each node's number, which keeps
 * it shallow in any order of arrival. Node 0 stands for none. */
#include <stdlib.h>

#include "system.h"

#define RANGES "arena.host.Ranges"

typedef struct {
    lua_Integer start, stop;
    uint32_t children[2]; /* the lower and the higher; a spare node has the next in the first */
} node;

typedef struct {
    node *nodes;
    uint32_t root, spare, count, capacity;
} ranges;

static uint32_t rank_of(uint32_t number) {
    number *= 0x9E3779B9U;
    return (number ^ number >> 15) * 0x85EBCA6BU;
}

/* The lowest range that ends above `point`. */
static uint32_t first_above(const ranges *set, lua_Integer point) {
    uint32_t found = 0;
    for (uint32_t at = set->root; at != 0;) {
        bool is_above = set->nodes[at].stop > point;
        if (is_above) found = at;
        at = set->nodes[at].children[!is_above];
    }
    return found;
}

/* Goes down to where its rank belongs, and splits what hangs there between its two sides. */
static void insert(ranges *set, uint32_t number) {
    node *nodes = set->nodes;
    lua_Integer start = nodes[number].start;
    uint32_t *link = &set->root;
    while (*link != 0 && rank_of(*link) > rank_of(number))
        link = &nodes[*link].children[nodes[*link].start < start];
    uint32_t *sides[2] = {&nodes[number].children[0], &nodes[number].children[1]};
    for (uint32_t at = *link; at != 0;) {
        bool is_higher = nodes[at].start > start;
        *sides[is_higher] = at;
        sides[is_higher] = &nodes[at].children[!is_higher];
        at = *sides[is_higher];
    }
    *sides[0] = *sides[1] = 0;
    *link = number;
}

static uint32_t new_node(lua_State *L, ranges *set) {
    uint32_t number = set->spare;
    if (number != 0) {
        set->spare = set->nodes[number].children[0];
        return number;
    }
    if (set->count + 1 >= set->capacity) {
        node *grown = realloc(set->nodes, (2 * (size_t)set->capacity + 64) * sizeof *grown);
        if (grown == NULL) luaL_error(L, "not enough memory");
        set->nodes = grown;
        set->capacity = 2 * set->capacity + 64;
    }
    return ++set->count;
}

/* The methods have their set and its values as upvalues, which spares them checking a type. */
#define SET lua_upvalueindex(1)
#define VALUES lua_upvalueindex(2)

static int add_range(lua_State *L) {
    ranges *set = lua_touserdata(L, SET);
    node added = {luaL_checkinteger(L, 1), luaL_checkinteger(L, 2), {0, 0}};
    uint32_t other = first_above(set, added.start);
    if (other != 0 && set->nodes[other].start < added.stop) {
        lua_rawgeti(L, VALUES, other);
        return 1;
    }
    uint32_t number = new_node(L, set);
    set->nodes[number] = added;
    insert(set, number);
    lua_settop(L, 3);
    lua_rawseti(L, VALUES, number);
    return 0;
}

static int remove_range(lua_State *L) {
    ranges *set = lua_touserdata(L, SET);
    node *nodes = set->nodes;
    lua_Integer start = luaL_checkinteger(L, 1);
    uint32_t *link = &set->root;
    while (*link != 0 && nodes[*link].start != start)
        link = &nodes[*link].children[nodes[*link].start < start];
    uint32_t number = *link;
    if (number == 0) return luaL_argerror(L, 1, "no range starts there");
    uint32_t *sides = nodes[number].children;
    while (sides[0] != 0 && sides[1] != 0) {
        bool takes_higher = rank_of(sides[1]) > rank_of(sides[0]);
        *link = sides[takes_higher];
        link = &nodes[*link].children[!takes_higher];
        sides[takes_higher] = *link;
    }
    *link = sides[0] | sides[1];
    sides[0] = set->spare;
    set->spare = number;
    return 0;
}

static int next_range(lua_State *L) {
    uint32_t number = first_above(lua_touserdata(L, SET), luaL_checkinteger(L, 1));
    lua_rawgeti(L, VALUES, number);
    return 1;
}

static int free_ranges(lua_State *L) {
    ranges *set = luaL_checkudata(L, 1, RANGES);
    free(set->nodes);
    *set = (ranges){0};
    return 0;
}

static int new_ranges(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"add", add_range}, {"remove", remove_range}, {"above", next_range}, {NULL, NULL}};
    luaL_newlibtable(L, functions);
    *(ranges *)lua_newuserdatauv(L, sizeof(ranges), 0) = (ranges){0};
    if (luaL_newmetatable(L, RANGES)) {
        lua_pushcfunction(L, free_ranges);
        lua_setfield(L, -2, "__gc");
    }
    lua_setmetatable(L, -2);
    lua_newtable(L);
    luaL_setfuncs(L, functions, 2);
    return 1;
}

const luaL_Reg range_functions[] = {{"ranges", new_ranges}, {NULL, NULL}};

#include "given.h"

void raise_given(lua_State *L, const given *g, const field *f, const char *problem) {
    if (g->blame != NULL) g->blame(L, g, f, problem);
    raise_in(L, g->to, f, g->arg, problem);
}

/* The order decides where owned fields lie, so it must not be that of `next`. */
static void put_in_order(given *g) {
    for (int i = 1; i < g->count; i++) {
        given_value moved = g->values[i];
        int place = i;
        for (; place > 0 && g->values[place - 1].f > moved.f; place--)
            g->values[place] = g->values[place - 1];
        g->values[place] = moved;
    }
}

void gather_field(lua_State *L, given *g, const field *f, int index) {
    if (is_list(f) && !lua_istable(L, index))
        raise_given(L, g, f, lua_pushfstring(L, "list expected, got %s", luaL_typename(L, index)));
    g->values[g->count++] = (given_value){f, .index = index};
}

/* The field of the key at index `key`, or NULL. */
static ARN_INLINE const field *field_named(lua_State *L, int key, int names) {
    lua_pushvalue(L, key);
    const field *f = lua_rawget(L, names) == LUA_TLIGHTUSERDATA ? lua_touserdata(L, -1) : NULL;
    lua_pop(L, 1);
    return f;
}

void gather_fields(lua_State *L, given *g, int table, int names, int passed_over) {
    const record *r = g->to;
    luaL_checktype(L, table, LUA_TTABLE);
    luaL_checkstack(L, 2 * r->count + LUA_MINSTACK, "too many fields");
    if (r->count > MOST_FIELDS)
        g->values = lua_newuserdatauv(L, (size_t)r->count * sizeof *g->values, 0);
    lua_pushnil(L);
    for (int key = lua_gettop(L); lua_next(L, table);) {
        const field *f = field_named(L, key, names);
        if (f != NULL) {
            gather_field(L, g, f, key + 1);
            lua_pushvalue(L, key); /* for `next` to go on from, above the value that stays */
            key += 2;
        } else if (passed_over != 0 && field_named(L, key, passed_over) != NULL) {
            lua_pop(L, 1);
        } else {
            raise_given(L, g, NULL,
                        lua_pushfstring(L, "unknown field '%s'", luaL_tolstring(L, key, NULL)));
        }
    }
    if (r->number != 0) put_in_order(g);
}

#include "given.h"

#include "tables.h"

enum { FEW_FIELDS = 16 };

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

/* ---- Metamethods ---- */

static bool hides_values(lua_State *L, int index) {
    if (!lua_getmetatable(L, index)) return false;
    lua_pop(L, 1);
    return has_metamethod(L, index, "__index") || has_metamethod(L, index, "__pairs");
}

static void push_counted_list(lua_State *L, const given *g, const field *f, int index) {
    lua_Integer count = luaL_len(L, index);
    if (count < 0 || count > (f->grows ? ARENA_MAX_SIZE / f->type.size : f->items))
        raise_given(L, g, f, lua_pushfstring(L, "a list of %I items does not fit", count));
    if (has_metamethod(L, index, "__pairs"))
        push_pairs(L, index); /* which has the refs after a hole, too */
    else
        lua_newtable(L);
    bool needs_all = f->grows && f->type.kind != REF;
    if (copy_items(L, index, count, needs_all) != 0 && needs_all)
        raise_given(L, g, f, "the list has a hole");
    if (count == 0 || f->type.kind != REF) return;
    if (lua_rawgeti(L, -1, count) == LUA_TNIL) { /* or the list would end early */
        lua_pushboolean(L, false);
        lua_rawseti(L, -3, count);
    }
    lua_pop(L, 1);
}

static void make_list_plain(lua_State *L, const given *g, const field *f, int index) {
    if (!is_indexable(L, index))
        raise_given(L, g, f, lua_pushfstring(L, "list expected, got %s", luaL_typename(L, index)));
    if (has_metamethod(L, index, "__len")) {
        push_counted_list(L, g, f, index);
        lua_replace(L, index);
    } else if (hides_values(L, index)) {
        lua_Integer count = f->grows ? (lua_Integer)lua_rawlen(L, index) : f->items;
        push_pairs(L, index);
        copy_items(L, index, count, false);
        lua_replace(L, index);
    }
}

/* Returns the index of the table, or of its plain copy. A function that an object inherits is a
 * method, and not the value of a field. */
static int make_fields_plain(lua_State *L, const record *r, int table) {
    if (!hides_values(L, table)) return table;
    push_pairs(L, table);
    int copy = lua_gettop(L);
    for (const field *f = r->fields; f < r->fields + r->count; f++) {
        bool is_lacking = lua_getfield(L, copy, f->name) == LUA_TNIL;
        if (is_lacking && lua_getfield(L, table, f->name) != LUA_TFUNCTION)
            lua_setfield(L, copy, f->name);
        lua_settop(L, copy);
    }
    return copy;
}

/* ---- Gathering ---- */

void gather_field(lua_State *L, given *g, const field *f, int index) {
    if (is_list(f)) make_list_plain(L, g, f, index);
    g->values[g->count++] = (given_value){f, .index = index};
}

/* The field of the key at index `key`, or NULL. */
static ARN_INLINE const field *field_named(lua_State *L, int key, int names) {
    lua_pushvalue(L, key);
    const field *f = lua_rawget(L, names) == LUA_TLIGHTUSERDATA ? lua_touserdata(L, -1) : NULL;
    lua_pop(L, 1);
    return f;
}

/* Short strings that are equal are one object, so a few fields are found without a call. */
static ARN_INLINE const field *own_field(lua_State *L, const record *r, int key, int names) {
    const void *identity = lua_topointer(L, key);
    for (int i = 0; i < r->count && r->count <= FEW_FIELDS; i++)
        if (r->fields[i].identity == identity) return &r->fields[i];
    return field_named(L, key, names);
}

void gather_fields(lua_State *L, given *g, int table, int names, int passed_over) {
    const record *r = g->to;
    luaL_checktype(L, table, LUA_TTABLE);
    luaL_checkstack(L, 2 * r->count + LUA_MINSTACK, "too many fields");
    if (r->count > MOST_FIELDS)
        g->values = lua_newuserdatauv(L, (size_t)r->count * sizeof *g->values, 0);
    table = make_fields_plain(L, r, table);
    lua_pushnil(L);
    for (int key = lua_gettop(L); lua_next(L, table);) {
        const field *f = own_field(L, r, key, names);
        if (f != NULL) {
            g->values[g->count++] = (given_value){f, .index = key + 1};
            lua_pushvalue(L, key); /* for `next` to go on from, above the value that stays */
            key += 2;
        } else if (passed_over != 0 && field_named(L, key, passed_over) != NULL) {
            lua_pop(L, 1);
        } else {
            raise_given(L, g, NULL,
                        lua_pushfstring(L, "unknown field '%s'", luaL_tolstring(L, key, NULL)));
        }
    }
    if (r->owned_count > 1) put_in_order(g);
    /* Only now, since a list's metamethod could change the table under `next`. */
    for (const given_value *v = g->values; r->has_lists && v < g->values + g->count; v++)
        if (is_list(v->f)) make_list_plain(L, g, v->f, v->index);
}

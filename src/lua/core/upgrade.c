#include "upgrade.h"

#include "functions.h"
#include "tables.h"

/* ---- The option ---- */

static void check_field_name(lua_State *L, int index, int arg, const char *shape) {
    luaL_argcheck(L, lua_type(L, index) == LUA_TSTRING, arg, shape);
}

static void make_renames_plain(lua_State *L, int index, int arg) {
    static const char shape[] = "rename must be like { old = 'new' }";
    luaL_argcheck(L, lua_istable(L, index), arg, shape);
    push_pairs(L, index);
    lua_replace(L, index);
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
        check_field_name(L, -2, arg, shape);
        check_field_name(L, -1, arg, shape);
    }
}

static void make_set_of_drops(lua_State *L, int index, int arg) {
    static const char shape[] = "drop must be like { 'field' }";
    luaL_argcheck(L, lua_istable(L, index), arg, shape);
    push_pairs(L, index);
    int list = lua_gettop(L);
    copy_items(L, index, luaL_len(L, index), true);
    lua_newtable(L);
    lua_replace(L, index);
    for (lua_pushnil(L); lua_next(L, list);) {
        check_field_name(L, -1, arg, shape);
        lua_pushboolean(L, true);
        lua_rawset(L, index);
    }
    lua_pop(L, 1);
}

void push_upgrade_steps(lua_State *L, int index, int arg) {
    int rename = lua_gettop(L) + 1;
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    if (lua_istable(L, index)) {
        push_options_of(L, index, arg, (const char *const[]){"rename", "drop", "convert", NULL});
    } else {
        luaL_argcheck(L, lua_type(L, index) <= LUA_TBOOLEAN, arg,
                      "upgrade must be true, or a table of rename, drop and convert");
        lua_settop(L, rename + 2);
    }
    for (int step = rename; step <= rename + 1; step++) {
        if (!lua_isnil(L, step)) continue;
        lua_newtable(L);
        lua_replace(L, step);
    }
    make_renames_plain(L, rename, arg);
    make_set_of_drops(L, rename + 1, arg);
    luaL_argcheck(L, lua_isnil(L, -1) || lua_isfunction(L, -1), arg, "convert must be a function");
}

/* ---- The old layout ---- */

static bool is_dropped(lua_State *L, upgrade steps, const char *name) {
    bool is_in_set = lua_getfield(L, steps.drop, name) != LUA_TNIL;
    lua_pop(L, 1);
    return is_in_set;
}

/* Types of one family hold the same sort of value, in more or less room. */
static value_kind family_of(const field *f) {
    if (f->type.kind <= F64) return F64;
    return is_text(f->type) ? STRING : f->type.kind;
}

/* Whether the field is still read, under its new name. One that is dropped and has no heir is,
 * since `convert` may need it. So is one that its heir can hold: a `drop` that was written for an
 * earlier change must not wipe it. */
static bool is_read(lua_State *L, upgrade steps, const field *f, const char *record_name) {
    const field *heir = field_in(L, steps.new + 1, f->name);
    if (is_dropped(L, steps, f->name))
        return heir == NULL || (family_of(f) == family_of(heir) && is_list(f) == is_list(heir));
    if (heir == NULL)
        luaL_error(L,
                   "cannot upgrade '%s': its stored field '%s' would be lost. If this program is "
                   "not older than the data, name that field in rename or drop",
                   record_name, f->name);
    else if (f->type.kind == F64 && heir->type.kind == F32)
        luaL_error(L,
                   "cannot upgrade '%s': its stored field '%s' would be rounded to f32. If this "
                   "program is not older than the data, name that field in drop to allow it",
                   record_name, f->name);
    return true;
}

/* The new name is on top of the stack. */
static void check_new_name(lua_State *L, upgrade steps, const char *stored,
                           const char *record_name) {
    const char *renamed = lua_tostring(L, -1);
    if (field_in(L, steps.new + 1, renamed) == NULL && !is_dropped(L, steps, renamed))
        luaL_error(L, "cannot upgrade '%s': rename turns '%s' into '%s', which the layout lacks",
                   record_name, stored, renamed);
}

void apply_upgrade(lua_State *L, upgrade steps, const char *name) {
    record *old = lua_touserdata(L, steps.old);
    int count = old->count;
    lua_createtable(L, count, count);
    int names = lua_gettop(L);
    old->count = 0;
    for (int i = 0; i < count; i++) {
        field f = old->fields[i];
        if (lua_getfield(L, steps.rename, f.name) == LUA_TNIL)
            lua_rawgeti(L, steps.old + 1, i + 1);
        else
            check_new_name(L, steps, f.name, name);
        f.name = lua_tostring(L, -1);
        if (field_in(L, names, f.name) != NULL)
            luaL_error(L, "cannot upgrade '%s': rename would give two stored fields the name '%s'",
                       name, f.name);
        if (is_read(L, steps, &f, name)) add_named_field(L, names, old, f);
        lua_settop(L, names);
    }
    lua_replace(L, steps.old + 1);
}

/* ---- Each record ---- */

static bool is_given(const given *g, const field *f) {
    for (int i = 0; i < g->count; i++)
        if (g->values[i].f == f) return true;
    return false;
}

void check_nothing_left_out(lua_State *L, upgrade steps, const given *g, uint32_t block,
                            uint32_t offset) {
    if (g->count == g->to->count) return;
    const record *old = lua_touserdata(L, steps.old);
    for (const field *f = old->fields; f < old->fields + old->count; f++) {
        const field *heir = field_in(L, steps.new + 1, f->name);
        const unsigned char *stored = span_bytes(find_record(L, old, block, offset)) + f->offset;
        bool is_nil = f->type.kind == REF && !is_list(f) && load_32(stored) == 0;
        if (heir == NULL || is_nil || is_given(g, heir) || is_dropped(L, steps, f->name)) continue;
        raise_given(L, g, heir,
                    "convert left it out, so what is stored would be lost. Give it a value, which "
                    "for a ref may be false");
    }
}

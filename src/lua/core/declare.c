/* a:record: makes a record's functions from its layout. */
#include "declare.h"

#include "record.h"

static const char *problem_with(layout_step step, const layout_field *found, bool is_named) {
    switch (step) {
    case LAYOUT_NO_NAME: return "'%s' is not name:type";
    case LAYOUT_NO_TYPE:
        return "the type in '%s' must be " NUMBER_TYPES ", f64, bool, ref or cN, or string";
    case LAYOUT_BAD_LIST:
        return "the list in '%s' must be TYPE[N], of 1 or more numbers, bools or refs, or TYPE[]";
    case LAYOUT_TOO_LARGE: return "the record is larger than any arena, from '%s' on";
    default: break;
    }
    if (is_named) return NULL;
    if (found->grows) return "the list in '%s' must be TYPE[N], unless the record has a name";
    if (found->type.kind == STRING) return "'%s' needs a record with a name, so that free finds it";
    if (found->type.kind == REF) return "'%s' needs a record with a name, so that compact finds it";
    return NULL;
}

static void add_field(lua_State *L, int arg, const layout_field *found) {
    const char *name = lua_pushlstring(L, found->text, found->name_length);
    if (lua_getfield(L, -2, name) != LUA_TNIL)
        ARGUMENT_ERROR(L, arg, "the field '%s' comes twice", name);
    lua_pop(L, 1);
    field *f = lua_newuserdatauv(L, sizeof *f, 0);
    *f = (field){.offset = found->offset, found->items, found->type, found->grows};
    lua_rawset(L, -3);
}

void push_fields(lua_State *L, int arg, bool is_named) {
    layout_field found = layout_start(check_text(L, arg, "layout"));
    lua_newtable(L);
    for (layout_step step; (step = arn_layout_next(&found)) != LAYOUT_END;) {
        const char *problem = problem_with(step, &found, is_named);
        if (problem != NULL)
            ARGUMENT_ERROR(L, arg, problem, lua_pushlstring(L, found.text, found.length));
        add_field(L, arg, &found);
    }
    luaL_argcheck(L, found.offset > 0, arg, "a record needs a field, such as 'x:f64'");
    for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1))
        ((field *)lua_touserdata(L, -1))->record_size = found.offset;
}

static const field *key_among(lua_State *L, int fields, const record_type *type) {
    const field *key = NULL;
    for (lua_pushnil(L); lua_next(L, fields); lua_pop(L, 1)) {
        const field *f = lua_touserdata(L, -1);
        if (has_key(type) && f->offset == type->key.offset) key = f;
    }
    return key;
}

const field *bind_fields(lua_State *L, int fields, const handle *home, unsigned number) {
    const field *key =
        number != 0 ? key_among(L, fields, schema_of(home->core)->records[number]) : NULL;
    field *f = NULL;
    for (lua_pushnil(L); lua_next(L, fields); lua_pop(L, 1)) {
        f = lua_touserdata(L, -1);
        f->arena = home;
        f->key = key;
        f->number = number;
        f->version = number != 0 ? schema_of(home->core)->records[number]->version : 0;
    }
    return f;
}

static void push_accessors(lua_State *L, int fields, int home, int kind) {
    lua_newtable(L);
    for (lua_pushnil(L); lua_next(L, fields); lua_pop(L, 1)) {
        lua_CFunction accessor = accessor_for(lua_touserdata(L, -1), kind);
        if (accessor == NULL) continue;
        lua_pushvalue(L, -2);
        lua_pushvalue(L, -2);
        lua_pushvalue(L, home);
        lua_pushcclosure(L, accessor, 2);
        lua_rawset(L, -5);
    }
}

void push_functions(lua_State *L, int fields, int home) {
    static const char *const kinds[ACCESSOR_KINDS] = {"get", "set", "push", "pop", "length"};
    lua_createtable(L, 0, 13);
    for (int kind = 0; kind < ACCESSOR_KINDS; kind++) {
        push_accessors(L, fields, home, kind);
        lua_setfield(L, -2, kinds[kind]);
    }
    lua_pushnil(L);
    lua_next(L, fields);
    lua_remove(L, -2);
    const field *any = lua_touserdata(L, -1);
    lua_pushvalue(L, home);
    lua_pushvalue(L, fields);
    lua_pushinteger(L, count_fields(L, fields));
    luaL_setfuncs(L, record_functions, 4);
    set_integer(L, "size", any->record_size);
}

const char *check_name_option(lua_State *L, int arg, const char *option) {
    if (lua_type(L, -1) != LUA_TSTRING || strlen(lua_tostring(L, -1)) != lua_rawlen(L, -1))
        ARGUMENT_ERROR(L, arg, "the %s must be a string with no zero byte", option);
    return lua_tostring(L, -1);
}

/* ---- a:record ---- */

/* Places on the stack. */
enum { ARENA = 1, LAYOUT, OPTIONS, NAME, KEY, FIELDS };

/* Pushes the name and the key, or nil for each. A number in place of the options is passed over:
 * `a:record(text:gsub(...))` gives one. */
static void push_options(lua_State *L) {
    lua_settop(L, OPTIONS);
    lua_settop(L, KEY);
    if (lua_isnil(L, OPTIONS) || lua_type(L, OPTIONS) == LUA_TNUMBER) return;
    luaL_checktype(L, OPTIONS, LUA_TTABLE);
    for (lua_pushnil(L); lua_next(L, OPTIONS);) {
        bool is_key = key_is(L, "key");
        if (!is_key && !key_is(L, "name"))
            ARGUMENT_ERROR(L, OPTIONS, "unknown option '%s'", luaL_tolstring(L, -2, NULL));
        check_name_option(L, OPTIONS, is_key ? "key" : "name");
        lua_replace(L, is_key ? KEY : NAME);
    }
    luaL_argcheck(L, lua_isnil(L, KEY) || !lua_isnil(L, NAME), OPTIONS,
                  "a key needs a record with a name");
}

static int make_record_type(lua_State *L) {
    check_arena(L);
    push_options(L);
    push_fields(L, LAYOUT, !lua_isnil(L, NAME));
    unsigned number = 0;
    if (!lua_isnil(L, NAME)) {
        arena_t *arena = check_arena(L);
        arena_status status = arn_declare(arena, lua_tostring(L, NAME), lua_tostring(L, LAYOUT),
                                          lua_tostring(L, KEY), &number);
        if (status != ARENA_OK) return raise_status(L, arena, status, 0);
    }
    bind_fields(L, FIELDS, check_handle(L), number);
    push_functions(L, FIELDS, ARENA);
    return 1;
}

const luaL_Reg record_methods[] = {{"record", make_record_type}, {NULL, NULL}};

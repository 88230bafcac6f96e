/* a:record: makes a record's functions from its layout. */
#include "record.h"

/* Places on the stack. */
enum {
    ARENA = 1,
    LAYOUT,
    OPTIONS,
    NAME,
    FIELDS,
    ACCESSORS,
    ANY_FIELD = ACCESSORS + ACCESSOR_KINDS
};

/* Pushes the name, or nil. A number is passed over: `a:record(text:gsub(...))` gives one. */
static void push_name(lua_State *L) {
    lua_pushnil(L);
    if (lua_isnil(L, OPTIONS) || lua_type(L, OPTIONS) == LUA_TNUMBER) return;
    luaL_checktype(L, OPTIONS, LUA_TTABLE);
    for (lua_pushnil(L); lua_next(L, OPTIONS); lua_replace(L, NAME)) {
        if (!key_is(L, "name"))
            ARGUMENT_ERROR(L, OPTIONS, "unknown option '%s'", luaL_tolstring(L, -2, NULL));
        if (lua_type(L, -1) != LUA_TSTRING || strlen(lua_tostring(L, -1)) != lua_rawlen(L, -1))
            luaL_argerror(L, OPTIONS, "the name must be a string with no zero byte");
    }
}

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

static void check_field(lua_State *L, layout_step step, const layout_field *found) {
    const char *problem = problem_with(step, found, !lua_isnil(L, NAME));
    if (problem != NULL)
        ARGUMENT_ERROR(L, LAYOUT, problem, lua_pushlstring(L, found->text, found->length));
}

/* Sets the name on top of the stack to a closure over the field at ANY_FIELD. */
static void add_accessor(lua_State *L, int table, lua_CFunction accessor) {
    if (accessor == NULL) return;
    lua_pushvalue(L, -1);
    lua_pushvalue(L, ANY_FIELD);
    lua_pushvalue(L, ARENA);
    lua_pushcclosure(L, accessor, 2);
    lua_rawset(L, table);
}

static void add_field(lua_State *L, const layout_field *found) {
    lua_settop(L, ANY_FIELD - 1);
    field *f = lua_newuserdatauv(L, sizeof *f, 0);
    *f = (field){lua_touserdata(L, ARENA), .offset = found->offset, found->items, found->type,
                 found->grows};
    const char *name = lua_pushlstring(L, found->text, found->name_length);
    if (lua_getfield(L, FIELDS, name) != LUA_TNIL)
        ARGUMENT_ERROR(L, LAYOUT, "the field '%s' comes twice", name);
    lua_pop(L, 1);
    for (int kind = 0; kind < ACCESSOR_KINDS; kind++)
        add_accessor(L, ACCESSORS + kind, accessor_for(f, kind));
    lua_pushvalue(L, ANY_FIELD);
    lua_rawset(L, FIELDS);
}

/* Returns the record's size. */
static uint32_t add_fields(lua_State *L, const char *layout) {
    for (int table = FIELDS; table < ANY_FIELD; table++) lua_newtable(L);
    layout_field found = layout_start(layout);
    for (layout_step step; (step = arn_layout_next(&found)) != LAYOUT_END; add_field(L, &found))
        check_field(L, step, &found);
    luaL_argcheck(L, found.offset > 0, LAYOUT, "a record needs a field, such as 'x:f64'");
    return found.offset;
}

static unsigned declare(lua_State *L, const char *layout) {
    unsigned number = 0;
    if (lua_isnil(L, NAME)) return number;
    arena_t *arena = check_arena(L);
    arena_status status = arn_declare(arena, lua_tostring(L, NAME), layout, &number);
    if (status != ARENA_OK) raise_status(L, arena, status, 0);
    return number;
}

static int make_record_type(lua_State *L) {
    check_arena(L);
    const char *layout = check_text(L, LAYOUT, "layout");
    lua_settop(L, OPTIONS);
    luaL_checkstack(L, ANY_FIELD + LUA_MINSTACK, NULL);
    push_name(L);
    uint32_t size = add_fields(L, layout);
    unsigned number = declare(L, layout);
    lua_Integer count = 0;
    for (lua_pushnil(L); lua_next(L, FIELDS); lua_pop(L, 1), count++) {
        field *f = lua_touserdata(L, -1);
        f->record_size = size;
        f->number = number;
    }

    lua_createtable(L, 0, 13);
    lua_pushvalue(L, ANY_FIELD);
    lua_pushvalue(L, ARENA);
    lua_pushvalue(L, FIELDS);
    lua_pushinteger(L, count);
    luaL_setfuncs(L, record_functions, 4);
    for (int kind = 0; kind < ACCESSOR_KINDS; kind++) {
        static const char *const names[] = {"get", "set", "push", "pop", "length"};
        lua_pushvalue(L, ACCESSORS + kind);
        lua_setfield(L, -2, names[kind]);
    }
    set_integer(L, "size", size);
    return 1;
}

const luaL_Reg record_methods[] = {{"record", make_record_type}, {NULL, NULL}};

#include "functions.h"

#include "record.h"

static const char *problem_with(layout_step step, const layout_field *found, bool is_named) {
    switch (step) {
    case LAYOUT_NO_NAME: return "'%s' is not name:type";
    case LAYOUT_NO_TYPE:
        return "the type in '%s' must be " NUMBER_TYPES
               ", f64, bool, ref or cN, or string or ref<Name>";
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

static int count_fields(lua_State *L, int arg, bool is_named) {
    layout_field found = layout_start(check_text(L, arg, "layout"));
    int count = 0;
    for (layout_step step; (step = arn_layout_next(&found)) != LAYOUT_END; count++) {
        const char *problem = problem_with(step, &found, is_named);
        if (problem != NULL)
            ARGUMENT_ERROR(L, arg, problem, lua_pushlstring(L, found.text, found.length));
    }
    luaL_argcheck(L, count > 0, arg, "a record needs a field, such as 'x:f64'");
    return count;
}

const field *field_in(lua_State *L, int names, const char *name) {
    lua_getfield(L, names, name);
    const field *f = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return f;
}

void add_named_field(lua_State *L, int names, record *r, field added) {
    field *f = &r->fields[r->count++];
    *f = added;
    f->identity = lua_topointer(L, -1);
    lua_pushvalue(L, -1);
    lua_rawseti(L, names, r->count);
    lua_pushlightuserdata(L, f);
    lua_rawset(L, names);
}

/* The table of names is on top of the stack. */
static void add_field(lua_State *L, int arg, record *r, const layout_field *found) {
    int names = lua_gettop(L);
    const char *name = lua_pushlstring(L, found->text, found->name_length);
    if (field_in(L, names, name) != NULL)
        ARGUMENT_ERROR(L, arg, "the field '%s' comes twice", name);
    field f = {
        r, name, .offset = found->offset, found->items, found->type, found->grows, found->target};
    add_named_field(L, names, r, f);
    r->owned_count += is_owned_field(found);
    r->has_lists |= is_list(&f);
}

record *push_layout(lua_State *L, int arg, bool is_named) {
    int count = count_fields(L, arg, is_named);
    record *r = lua_newuserdatauv(L, sizeof *r + (size_t)count * sizeof(field), RECORD_ARENA);
    *r = (record){0};
    lua_pushvalue(L, arg);
    lua_setiuservalue(L, -2, RECORD_LAYOUT);
    lua_createtable(L, count, count);
    layout_field found = layout_start(lua_tostring(L, arg));
    while (arn_layout_next(&found) == LAYOUT_FIELD) add_field(L, arg, r, &found);
    r->size = found.offset;
    lua_pushvalue(L, -1);
    lua_setiuservalue(L, -3, RECORD_NAMES);
    return r;
}

void bind_record(record *r, const handle *home, unsigned number) {
    r->arena = home;
    r->number = number;
    if (number == 0) return;
    const record_type *type = schema_of(home->core)->records[number];
    r->version = type->version;
    memcpy(r->name, type->name, sizeof r->name);
    for (const field *f = r->fields; f < r->fields + r->count; f++)
        if (has_key(type) && f->offset == type->key.offset) r->key = f;
}

static void push_accessors(lua_State *L, int index, int kind) {
    record *r = lua_touserdata(L, index);
    lua_newtable(L);
    for (field *f = r->fields; f < r->fields + r->count; f++) {
        lua_CFunction accessor = accessor_for(f, kind);
        if (accessor == NULL) continue;
        lua_pushlightuserdata(L, f);
        lua_pushvalue(L, index);
        lua_pushcclosure(L, accessor, 2);
        lua_setfield(L, -2, f->name);
    }
}

void push_functions(lua_State *L, int index, int home) {
    static const char *const kinds[ACCESSOR_KINDS] = {"get",    "set",    "push",  "pop",
                                                      "insert", "remove", "length"};
    const record *r = lua_touserdata(L, index);
    lua_pushvalue(L, home);
    lua_setiuservalue(L, index, RECORD_ARENA);
    lua_createtable(L, 0, 17);
    for (int kind = 0; kind < ACCESSOR_KINDS; kind++) {
        push_accessors(L, index, kind);
        lua_setfield(L, -2, kinds[kind]);
    }
    lua_pushvalue(L, index);
    lua_getiuservalue(L, index, RECORD_NAMES);
    luaL_setfuncs(L, record_functions, 2);
    set_integer(L, "size", r->size);
}

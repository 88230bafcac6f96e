/* a:record: named fields at fixed offsets of a block. */
#include "../../core/data.h"
#include "span.h"
#include "value.h"

typedef struct {
    const handle *arena;
    uint32_t record_size;
    uint32_t offset;
    value_type type;
} field;

/* A getter or a setter has its field, and new, read and write have any one of the record's. */
#define FIELD lua_upvalueindex(1)
#define KEPT_ARENA lua_upvalueindex(2)
#define FIELDS_BY_NAME lua_upvalueindex(3)
#define FIELD_COUNT lua_upvalueindex(4)

static ARN_INLINE block_span check_record(lua_State *L, const field *f) {
    block_span span = find_block(L, check_open(L, f->arena), check_size(L, 1, "block"), 1);
    if (span.size < f->record_size)
        ARGUMENT_ERROR(L, 1, "the block of %d bytes is too small for a record of %d",
                       (int)span.size, (int)f->record_size);
    return span;
}

static int get_field(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return push_value(L, f->type, span_bytes(check_record(L, f)) + f->offset);
}

static int set_field(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    block_span span = span_from(check_record(L, f), f->offset);
    store_value(f->type, check_value(L, 2, f->type), span_to_write(span, f->type.size));
    return 0;
}

/* The field of the key and value on top of the stack, which are from argument `arg`. */
static const field *check_entry(lua_State *L, int arg, encoded *value) {
    lua_pushvalue(L, -2);
    lua_rawget(L, FIELDS_BY_NAME);
    const field *f = lua_touserdata(L, -1);
    lua_pop(L, 1);
    *value = (encoded){0, NULL};
    if (f == NULL) {
        ARGUMENT_ERROR(L, arg, "unknown field '%s'", luaL_tolstring(L, -2, NULL));
    } else if (!encode(L, -1, f->type, value)) {
        const char *name = lua_tostring(L, -2);
        ARGUMENT_ERROR(L, arg, "field '%s': %s", name, push_misfit(L, -1, f->type));
    }
    return f;
}

/* These two allocate nothing, so no finalizer can change the table or the arena between them. */

static void check_fields(lua_State *L, int arg) {
    luaL_checktype(L, arg, LUA_TTABLE);
    for (lua_pushnil(L); lua_next(L, arg); lua_pop(L, 1)) check_entry(L, arg, &(encoded){0});
}

static void store_fields(lua_State *L, int arg, block_span record) {
    for (lua_pushnil(L); lua_next(L, arg); lua_pop(L, 1)) {
        encoded value;
        const field *f = check_entry(L, arg, &value);
        if (f != NULL)
            store_value(f->type, value, span_to_write(span_from(record, f->offset), f->type.size));
    }
}

static int new_record(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    arena_t *arena = check_open(L, f->arena);
    bool has_fields = !lua_isnoneornil(L, 1);
    if (has_fields) check_fields(L, 1);
    size_t block;
    arena_status status = arena_alloc(arena, f->record_size, &block);
    if (status != ARENA_OK) return push_refusal(L, arena, status, f->record_size, 0);
    arn_clear(arena, (uint32_t)block, f->record_size);
    if (has_fields) store_fields(L, 1, find_block(L, arena, block, 0));
    return push_size(L, block);
}

static int write_record(lua_State *L) {
    block_span record = check_record(L, lua_touserdata(L, FIELD));
    check_fields(L, 2);
    store_fields(L, 2, record);
    return 0;
}

static int read_record(lua_State *L) {
    lua_settop(L, 1);
    lua_createtable(L, 0, (int)lua_tointeger(L, FIELD_COUNT));
    for (lua_pushnil(L); lua_next(L, FIELDS_BY_NAME);) {
        const field *f = lua_touserdata(L, -1);
        lua_copy(L, -2, -1);
        push_value(L, f->type, span_bytes(check_record(L, f)) + f->offset);
        lua_rawset(L, 2);
    }
    return 1;
}

/* ---- Making a record type ---- */

enum { ARENA = 1, LAYOUT, FIELDS, GETTERS, SETTERS, ANY_FIELD }; /* places on the stack */

#define SPACES " \t\r\n"
#define LETTERS "_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

/* Sets the name on top of the stack to a closure over the field at ANY_FIELD. */
static void add_accessor(lua_State *L, int table, lua_CFunction accessor) {
    lua_pushvalue(L, -1);
    lua_pushvalue(L, ANY_FIELD);
    lua_pushvalue(L, ARENA);
    lua_pushcclosure(L, accessor, 2);
    lua_rawset(L, table);
}

/* Adds the field that `length` bytes of `word` declare, and returns where it ends. */
static uint32_t add_field(lua_State *L, const char *word, size_t length, uint32_t offset) {
    size_t name_length = strspn(word, LETTERS) > 0 ? strspn(word, LETTERS "0123456789") : 0;
    value_type type = {U8, 1};
    if (name_length == 0 || word[name_length] != ':')
        ARGUMENT_ERROR(L, LAYOUT, "'%s' is not name:type", lua_pushlstring(L, word, length));
    if (!parse_type(word + name_length + 1, length - name_length - 1, &type))
        ARGUMENT_ERROR(L, LAYOUT, "the type in '%s' must be " NUMBER_TYPES ", f64 or cN",
                       lua_pushlstring(L, word, length));
    if (type.size > ARENA_MAX_SIZE - offset)
        luaL_argerror(L, LAYOUT, "the record is larger than any arena");

    lua_settop(L, ANY_FIELD - 1);
    field *f = lua_newuserdatauv(L, sizeof *f, 0);
    *f = (field){lua_touserdata(L, ARENA), .offset = offset, .type = type};
    const char *name = lua_pushlstring(L, word, name_length);
    if (lua_getfield(L, FIELDS, name) != LUA_TNIL)
        ARGUMENT_ERROR(L, LAYOUT, "the field '%s' comes twice", name);
    lua_pop(L, 1);
    add_accessor(L, GETTERS, get_field);
    add_accessor(L, SETTERS, set_field);
    lua_pushvalue(L, ANY_FIELD);
    lua_rawset(L, FIELDS);
    return offset + type.size;
}

static uint32_t add_fields(lua_State *L) {
    size_t length;
    const char *layout = check_string(L, LAYOUT, &length);
    luaL_argcheck(L, strlen(layout) == length, LAYOUT, "the layout has a zero byte");
    lua_settop(L, LAYOUT);
    for (int table = FIELDS; table <= SETTERS; table++) lua_newtable(L);
    uint32_t size = 0;
    for (; *(layout += strspn(layout, SPACES)) != '\0'; layout += strcspn(layout, SPACES))
        size = add_field(L, layout, strcspn(layout, SPACES), size);
    luaL_argcheck(L, size > 0, LAYOUT, "a record needs a field, such as 'x:f64'");
    return size;
}

static int make_record_type(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"new", new_record}, {"read", read_record}, {"write", write_record}, {NULL, NULL}};
    check_arena(L);
    uint32_t size = add_fields(L);
    lua_Integer count = 0;
    for (lua_pushnil(L); lua_next(L, FIELDS); lua_pop(L, 1), count++)
        ((field *)lua_touserdata(L, -1))->record_size = size;

    lua_createtable(L, 0, 6);
    lua_pushvalue(L, ANY_FIELD);
    lua_pushvalue(L, ARENA);
    lua_pushvalue(L, FIELDS);
    lua_pushinteger(L, count);
    luaL_setfuncs(L, functions, 4);
    lua_pushvalue(L, GETTERS);
    lua_setfield(L, -2, "get");
    lua_pushvalue(L, SETTERS);
    lua_setfield(L, -2, "set");
    set_integer(L, "size", size);
    return 1;
}

const luaL_Reg record_methods[] = {{"record", make_record_type}, {NULL, NULL}};

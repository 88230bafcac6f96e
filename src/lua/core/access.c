/* Reading and writing inside a block: size, read, write, copy, find, get and set. */
#include "span.h"
#include "value.h"

static inline block_span check_block_and_offset(lua_State *L, arena_t *arena, int arg) {
    return check_block_from(L, arena, arg, arg + 1, check_size(L, arg + 1, "offset"));
}

static int block_size(lua_State *L) {
    return push_size(L, check_block_from(L, check_arena(L), 2, 0, 0).size);
}

static int read_bytes(lua_State *L) {
    arena_t *arena = check_arena(L);
    block_span span = check_block_from(L, arena, 2, 3, optional_size(L, 3, "offset", 0));
    size_t length = optional_size(L, 4, "length", span.size);
    check_fits(L, span, length, 4);
    lua_pushlstring(L, (const char *)span_bytes(span), length);
    return 1;
}

static int write_bytes(lua_State *L) {
    block_span span = check_block_and_offset(L, check_arena(L), 2);
    size_t length;
    const char *bytes = check_string(L, 4, &length);
    /* One number after it is passed over: `text:gsub(...)` gives one. */
    luaL_argcheck(L, lua_type(L, 6) != LUA_TNUMBER, 5,
                  "too many arguments: write takes a whole string, such as s:sub(i, j)");
    check_fits(L, span, length, 4);
    memcpy(span_to_write(span, length), bytes, length);
    return 0;
}

static int copy_bytes(lua_State *L) {
    arena_t *arena = check_arena(L);
    block_span to = check_block_and_offset(L, arena, 2);
    block_span from = check_block_and_offset(L, arena, 4);
    size_t length = check_size(L, 6, "length");
    check_fits(L, to, length, 6);
    check_fits(L, from, length, 6);
    memmove(span_to_write(to, length), span_bytes(from), length);
    return 0;
}

static const unsigned char *search(block_span span, const char *wanted, size_t length) {
    const unsigned char *at = span_bytes(span);
    if (length == 0 || length > span.size) return length == 0 ? at : NULL;
    const unsigned char *starts_end = at + (span.size - length) + 1;
    for (; (at = memchr(at, wanted[0], (size_t)(starts_end - at))) != NULL; at++)
        if (memcmp(at, wanted, length) == 0) return at;
    return NULL;
}

static int find_bytes(lua_State *L) {
    arena_t *arena = check_arena(L);
    size_t length;
    const char *wanted = check_string(L, 3, &length);
    size_t offset = optional_size(L, 4, "offset", 0);
    block_span span = check_block_from(L, arena, 2, 4, offset);
    const unsigned char *found = search(span, wanted, length);
    if (found != NULL) return push_size(L, offset + (size_t)(found - span_bytes(span)));
    luaL_pushfail(L);
    return 1;
}

/* Takes the arguments that get and set share. The type's name is read before any pointer is held,
 * because reading a number as a string allocates. */
static ARN_INLINE block_span check_number_place(lua_State *L, value_type *type) {
    size_t length;
    const char *name = lua_tolstring(L, 4, &length);
    block_span span = check_block_and_offset(L, check_arena(L), 2);
    *type = (value_type){U8, 1};
    if (name == NULL || !parse_number_type(name, length, type))
        ARGUMENT_ERROR(L, 4, "type must be " NUMBER_TYPES " or f64, got '%s'",
                       luaL_checkstring(L, 4));
    check_fits(L, span, type->size, 3);
    return span;
}

static int get_number(lua_State *L) {
    value_type type;
    block_span span = check_number_place(L, &type);
    return push_value(L, type, span_bytes(span));
}

static int set_number(lua_State *L) {
    value_type type;
    block_span span = check_number_place(L, &type);
    store_value(type, check_value(L, 5, type, NULL), span_to_write(span, type.size));
    return 0;
}

const luaL_Reg access_methods[] = {
    {"get", get_number},    {"set", set_number},  {"size", block_size}, {"read", read_bytes},
    {"write", write_bytes}, {"copy", copy_bytes}, {"find", find_bytes}, {NULL, NULL},
};

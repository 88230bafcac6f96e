/* Reading and writing inside a block: size, read, write, copy, get and set. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "binding.h"

block_span check_block_from(lua_State *L, arena_t *arena, int arg, size_t offset) {
    block_span span;
    arena_status status = arena_data(arena, check_size(L, arg, "block"), &span.at, &span.size);
    if (status != ARENA_OK) raise_status(L, arena, status, arg);
    if (offset > span.size)
        ARGUMENT_ERROR(L, arg + 1, "offset %I is outside the block of %d bytes",
                       lua_tointeger(L, arg + 1), (int)span.size);
    return (block_span){span.at + offset, span.size - offset};
}

void check_fits(lua_State *L, block_span span, size_t size, int arg) {
    if (size > span.size)
        ARGUMENT_ERROR(L, arg, "length %I reaches outside the block: %d bytes are left",
                       (lua_Integer)size, (int)span.size);
}

static block_span check_block_and_offset(lua_State *L, arena_t *arena, int arg) {
    return check_block_from(L, arena, arg, check_size(L, arg + 1, "offset"));
}

static int block_size(lua_State *L) {
    return push_size(L, check_block_from(L, check_arena(L), 2, 0).size);
}

static int read_bytes(lua_State *L) {
    arena_t *arena = check_arena(L);
    block_span span = check_block_from(L, arena, 2, optional_size(L, 3, "offset", 0));
    size_t length = optional_size(L, 4, "length", span.size);
    check_fits(L, span, length, 4);
    lua_pushlstring(L, (const char *)span.at, length);
    return 1;
}

static int write_bytes(lua_State *L) {
    block_span span = check_block_and_offset(L, check_arena(L), 2);
    size_t length;
    const char *bytes = check_string(L, 4, &length);
    check_fits(L, span, length, 4);
    memcpy(span.at, bytes, length);
    return 0;
}

static int copy_bytes(lua_State *L) {
    arena_t *arena = check_arena(L);
    block_span to = check_block_and_offset(L, arena, 2);
    block_span from = check_block_and_offset(L, arena, 4);
    size_t length = check_size(L, 6, "length");
    check_fits(L, to, length, 6);
    check_fits(L, from, length, 6);
    memmove(to.at, from.at, length);
    return 0;
}

typedef struct {
    char name[4]; /* starts with its kind: i, u or f */
    unsigned size;
    lua_Integer least, most;
} number_type;

static const number_type number_types[] = {
    {"i32", 4, INT32_MIN, INT32_MAX},
    {"u32", 4, 0, UINT32_MAX},
    {"f64", 8, 0, 0},
    {"i64", 8, LUA_MININTEGER, LUA_MAXINTEGER},
    {"f32", 4, 0, 0},
    {"u8", 1, 0, UINT8_MAX},
    {"i8", 1, INT8_MIN, INT8_MAX},
    {"u16", 2, 0, UINT16_MAX},
    {"i16", 2, INT16_MIN, INT16_MAX},
};

static const number_type *check_type(lua_State *L, int arg) {
    size_t length;
    const char *name = check_string(L, arg, &length);
    if (length == 2 || (length == 3 && name[2] != '\0')) {
        for (size_t i = 0; i < sizeof number_types / sizeof number_types[0]; i++)
            if (memcmp(name, number_types[i].name, 3) == 0) return &number_types[i];
    }
    ARGUMENT_ERROR(L, arg, "type must be i8, u8, i16, u16, i32, u32, i64, f32 or f64, got '%s'",
                   name);
    return number_types; /* not reached */
}

typedef union {
    uint32_t bits;
    float value;
} float_bits;

typedef union {
    uint64_t bits;
    double value;
} double_bits;

static int get_number(lua_State *L) {
    block_span span = check_block_and_offset(L, check_arena(L), 2);
    const number_type *type = check_type(L, 4);
    check_fits(L, span, type->size, 3);
    uint64_t bits = 0;
    for (unsigned i = 0; i < type->size; i++) bits |= (uint64_t)span.at[i] << 8 * i;

    uint64_t sign = -(uint64_t)type->least; /* the sign bit, or 0 for an unsigned type */
    if (type->name[0] != 'f')
        lua_pushinteger(L, (lua_Integer)((bits ^ sign) - sign));
    else if (type->size == 4)
        lua_pushnumber(L, (lua_Number)(float_bits){.bits = (uint32_t)bits}.value);
    else
        lua_pushnumber(L, (double_bits){.bits = bits}.value);
    return 1;
}

static uint64_t check_bits(lua_State *L, int arg, const number_type *type) {
    if (type->name[0] != 'f') {
        lua_Integer value = luaL_checkinteger(L, arg);
        if (value < type->least || value > type->most)
            ARGUMENT_ERROR(L, arg, "value %I does not fit %s", value, type->name);
        return (uint64_t)value;
    }
    lua_Number value = luaL_checknumber(L, arg);
    if (type->size == 8) return (double_bits){.value = value}.bits;
    /* From FLT_MAX and half a unit in its last place, a value would round to infinity. */
    if (isfinite(value) && fabs(value) >= (double)FLT_MAX + 0x1p103)
        ARGUMENT_ERROR(L, arg, "value %f does not fit f32", value);
    return (float_bits){.value = (float)value}.bits;
}

static int set_number(lua_State *L) {
    block_span span = check_block_and_offset(L, check_arena(L), 2);
    const number_type *type = check_type(L, 4);
    check_fits(L, span, type->size, 3);
    uint64_t bits = check_bits(L, 5, type);
    for (unsigned i = 0; i < type->size; i++) span.at[i] = (unsigned char)(bits >> 8 * i);
    return 0;
}

const luaL_Reg access_methods[] = {
    {"size", block_size}, {"read", read_bytes}, {"write", write_bytes}, {"copy", copy_bytes},
    {"get", get_number},  {"set", set_number},  {NULL, NULL},
};

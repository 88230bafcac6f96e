/* The types of a:get, of records and of arrays, and how their values are stored. */
#ifndef LUA_VALUE_H
#define LUA_VALUE_H

#include <float.h>
#include <math.h>

#include "../../schema/numbers.h"
#include "../../schema/owned.h"
#include "binding.h"

const char *number_type_name(value_kind kind);

/* Pushes why the value at `index` cannot be stored. */
const char *push_misfit(lua_State *L, int index, value_type type, arena_t *arena);

/* For the types that are no numbers, but for STRING. */
void push_other(lua_State *L, value_type type, const unsigned char *at);

static ARN_INLINE int push_value(lua_State *L, value_type type, const unsigned char *at) {
    if (type.kind < F32)
        lua_pushinteger(L, load_integer(type.kind, at));
    else if (type.kind <= F64)
        lua_pushnumber(L, load_float(type.kind, at));
    else
        push_other(L, type, at);
    return 1;
}

void raise_damaged(lua_State *L, arena_t *arena, uint32_t index);

/* The items of the owned field at `index`. */
static ARN_INLINE owned_items check_owned(lua_State *L, arena_t *arena, uint32_t index,
                                          uint32_t item_size) {
    owned_items found;
    if (!find_items(arena, index, item_size, &found)) raise_damaged(L, arena, index);
    return found;
}

int push_string(lua_State *L, arena_t *arena, uint32_t index);

/* As push_value, for a STRING too. */
static ARN_INLINE int push_stored(lua_State *L, value_type type, arena_t *arena, uint32_t index) {
    if (type.kind == STRING) return push_string(L, arena, index);
    return push_value(L, type, arena->chain.bytes + index);
}

/* A value that is ready to be stored. */
typedef struct {
    uint64_t bits; /* for CHARS and STRING, the length */
    const char *chars;
} encoded;

static ARN_INLINE bool integer_fits(value_kind kind, lua_Integer value) {
    static const int64_t least[] = {INT8_MIN, 0, INT16_MIN, 0, INT32_MIN, 0, INT64_MIN};
    static const int64_t most[] = {INT8_MAX,  UINT8_MAX,  INT16_MAX, UINT16_MAX,
                                   INT32_MAX, UINT32_MAX, INT64_MAX};
    return kind <= I64 && least[kind] <= value && value <= most[kind];
}

/* False if the value does not fit. */
static ARN_INLINE bool float_to_bits(value_kind kind, lua_Number value, uint64_t *bits) {
    *bits = (double_bits){.value = value}.bits;
    if (kind == F64) return true;
    /* From FLT_MAX and half a unit in its last place, a value would round to infinity. */
    if (fabs(value) >= (double)FLT_MAX + 0x1p103 && isfinite(value)) return false;
    *bits = (float_bits){.value = (float)value}.bits;
    return true;
}

static ARN_INLINE bool encode_integer(lua_State *L, int index, value_kind kind, uint64_t *bits) {
    int is_integer;
    lua_Integer value = lua_tointegerx(L, index, &is_integer);
    *bits = (uint64_t)value;
    return is_integer && integer_fits(kind, value);
}

static ARN_INLINE bool encode_float(lua_State *L, int index, value_kind kind, uint64_t *bits) {
    int is_number;
    lua_Number value = lua_tonumberx(L, index, &is_number);
    return float_to_bits(kind, value, bits) && is_number;
}

static ARN_INLINE bool encode_text(lua_State *L, int index, value_type type, encoded *value) {
    if (lua_type(L, index) != LUA_TSTRING) return false;
    size_t length;
    value->chars = lua_tolstring(L, index, &length);
    value->bits = length;
    return length <= type.size || type.kind == STRING;
}

/* For a BOOL or a REF. */
bool encode_other(lua_State *L, int index, value_type type, arena_t *arena, encoded *value);

/* False if the value at `index` does not fit the type. A ref must be nil, false, or a block of
 * `arena`. Allocates nothing. */
static ARN_INLINE bool encode(lua_State *L, int index, value_type type, arena_t *arena,
                              encoded *value) {
    *value = (encoded){0, NULL};
    if (type.kind < F32) return encode_integer(L, index, type.kind, &value->bits);
    if (type.kind <= F64) return encode_float(L, index, type.kind, &value->bits);
    if (is_text(type)) return encode_text(L, index, type, value);
    encoded other; /* so that `value` can stay in registers */
    bool fits = encode_other(L, index, type, arena, &other);
    *value = other;
    return fits;
}

static ARN_INLINE encoded check_value(lua_State *L, int arg, value_type type, arena_t *arena) {
    encoded value;
    if (!encode(L, arg, type, arena, &value))
        luaL_argerror(L, arg, push_misfit(L, arg, type, arena));
    return value;
}

/* For a STRING at `index` that has the room. */
void store_string(arena_t *arena, uint32_t index, encoded value);

/* Finds the room too, or raises. */
void replace_string(lua_State *L, arena_t *arena, uint32_t index, encoded value);

/* For every other type. */
static ARN_INLINE void store_value(value_type type, encoded value, unsigned char *at) {
    uint32_t words[] = {little_endian((uint32_t)value.bits),
                        little_endian((uint32_t)(value.bits >> 32))};
    if (value.chars != NULL) {
        memcpy(at, value.chars, (size_t)value.bits);
        memset(at + value.bits, 0, type.size - (size_t)value.bits);
    } else if (type.size == 8) {
        memcpy(at, words, 8);
    } else if (type.size == 4) {
        memcpy(at, words, 4);
    } else {
        at[type.size - 1] = (unsigned char)(value.bits >> 8);
        at[0] = (unsigned char)value.bits;
    }
}

#endif

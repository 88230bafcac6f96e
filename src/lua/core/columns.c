/* Arithmetic on a whole array: sum, min, max, add and scale.
 *
 * The loops are inlined with a constant kind where speed counts, so that each has its own code. */
#include "array.h"

static ARN_INLINE block_span check_numbers(lua_State *L, array *v, const char *ability) {
    block_span items = check_items(L, v);
    if (is_text(v->type)) luaL_error(L, "an array of strings has no %s", ability);
    if (v->type.kind > F64) luaL_error(L, "only an array of numbers has a %s", ability);
    return items;
}

/* ---- From many items to one ---- */

typedef enum { SUM, MIN, MAX } fold;

typedef struct {
    const unsigned char *first;
    size_t size, stride;
} item_range;

static ARN_INLINE lua_Integer fold_integers(fold how, value_kind kind, item_range items) {
    lua_Integer result = how == SUM ? 0 : load_integer(kind, items.first);
    for (size_t at = 0; at < items.size; at += items.stride) {
        lua_Integer item = load_integer(kind, items.first + at);
        if (how == SUM)
            result = (lua_Integer)((lua_Unsigned)result + (lua_Unsigned)item);
        else if (how == MIN ? item < result : item > result)
            result = item;
    }
    return result;
}

static ARN_INLINE lua_Number fold_floats(fold how, value_kind kind, item_range items) {
    lua_Number result = how == SUM ? 0 : load_float(kind, items.first);
    for (size_t at = 0; at < items.size; at += items.stride) {
        lua_Number item = load_float(kind, items.first + at);
        if (how == SUM)
            result += item;
        else if (how == MIN ? item < result : item > result)
            result = item;
    }
    return result;
}

static ARN_INLINE int push_fold(lua_State *L, fold how, const char *name) {
    array *v = check_array(L);
    block_span all = check_numbers(L, v, name);
    lua_Integer first = 1;
    lua_Integer last = v->count;
    if (lua_gettop(L) > 1) check_range(L, v, &first, &last);
    item_range items = {.stride = v->stride};
    if (first <= last) {
        items.first = span_bytes(items_from(all, v, first));
        items.size = (size_t)(last - first + 1) * v->stride;
    } else if (how != SUM) {
        lua_pushnil(L);
        return 1;
    }
    switch (v->type.kind) {
    case I8: lua_pushinteger(L, fold_integers(how, I8, items)); break;
    case U8: lua_pushinteger(L, fold_integers(how, U8, items)); break;
    case I16: lua_pushinteger(L, fold_integers(how, I16, items)); break;
    case U16: lua_pushinteger(L, fold_integers(how, U16, items)); break;
    case I32: lua_pushinteger(L, fold_integers(how, I32, items)); break;
    case U32: lua_pushinteger(L, fold_integers(how, U32, items)); break;
    case I64: lua_pushinteger(L, fold_integers(how, I64, items)); break;
    case F32: lua_pushnumber(L, fold_floats(how, F32, items)); break;
    default: lua_pushnumber(L, fold_floats(how, F64, items)); break;
    }
    return 1;
}

static int sum_items(lua_State *L) {
    return push_fold(L, SUM, "sum");
}

static int least_item(lua_State *L) {
    return push_fold(L, MIN, "minimum");
}

static int greatest_item(lua_State *L) {
    return push_fold(L, MAX, "maximum");
}

/* ---- Changing every item ---- */

/* A number is an array of one item, with a stride of 0. */
typedef struct {
    value_kind kind;
    const unsigned char *first;
    size_t stride;
} operand;

/* Each item becomes `term * factor`, to which `adds` adds what it was. */
typedef struct {
    value_type type;
    unsigned char *first;
    size_t count, stride;
    bool adds;
    operand term, factor;
} update;

static ARN_INLINE lua_Number load_number(value_kind kind, const unsigned char *at) {
    return kind < F32 ? (lua_Number)load_integer(kind, at) : load_float(kind, at);
}

static ARN_INLINE lua_Number real_result(const update *u, value_kind kind, value_kind term_kind,
                                         lua_Number factor, size_t i) {
    /* A statement of its own, so that no compiler fuses it with the sum and rounds otherwise. */
    lua_Number product = load_number(term_kind, u->term.first + i * u->term.stride) * factor;
    return u->adds ? load_number(kind, u->first + i * u->stride) + product : product;
}

static bool whole_result(const update *u, size_t i, lua_Integer *result) {
    if (u->term.kind >= F32 || u->factor.kind >= F32) {
        lua_Number factor = load_number(u->factor.kind, u->factor.first);
        lua_Number real = real_result(u, u->type.kind, u->term.kind, factor, i);
        if (!(real >= -0x1p63 && real < 0x1p63)) return false;
        *result = (lua_Integer)real;
        return (lua_Number)*result == real;
    }
    lua_Integer term = load_integer(u->term.kind, u->term.first + i * u->term.stride);
    lua_Integer item = u->adds ? load_integer(u->type.kind, u->first + i * u->stride) : 0;
    return !__builtin_mul_overflow(term, load_integer(I64, u->factor.first), result) &&
           !__builtin_add_overflow(item, *result, result);
}

/* These give how many results fit before one that does not, and store those if asked to. */

static size_t update_integers(const update *u, bool stores) {
    for (size_t i = 0; i < u->count; i++) {
        lua_Integer result;
        if (!whole_result(u, i, &result) || !integer_fits(u->type.kind, result)) return i;
        if (stores)
            store_value(u->type, (encoded){.bits = (uint64_t)result}, u->first + i * u->stride);
    }
    return u->count;
}

static ARN_INLINE size_t update_floats(update u, value_type type, value_kind term_kind,
                                       bool stores) {
    lua_Number factor = load_number(u.factor.kind, u.factor.first);
    for (size_t i = 0; i < u.count; i++) {
        encoded result = {0, NULL};
        if (!float_to_bits(type.kind, real_result(&u, type.kind, term_kind, factor, i),
                           &result.bits))
            return i;
        if (stores) store_value(type, result, u.first + i * u.stride);
    }
    return u.count;
}

static size_t update_items(const update *u, bool stores) {
    const value_type f32 = {F32, 4};
    const value_type f64 = {F64, 8};
    if (u->type.kind < F32) return update_integers(u, stores);
    if (u->type.kind == F32)
        return u->term.kind == F32 ? update_floats(*u, f32, F32, stores)
                                   : update_floats(*u, f32, u->term.kind, stores);
    if (!stores) return u->count;
    return u->term.kind == F64 ? update_floats(*u, f64, F64, true)
                               : update_floats(*u, f64, u->term.kind, true);
}

static int apply(lua_State *L, array *v, bool adds, operand term, operand factor) {
    block_span items = check_items(L, v);
    update u = {v->type, items_to_write(v, items, items.size), v->count, v->stride, adds, term,
                factor};
    size_t fitting = update_items(&u, false);
    if (fitting < u.count) {
        lua_Number real = real_result(&u, u.type.kind, term.kind,
                                      load_number(factor.kind, factor.first), fitting);
        return luaL_error(L, "item %d: the result %f does not fit %s", (int)fitting + 1, real,
                          number_type_name(u.type.kind));
    }
    update_items(&u, true);
    return 0;
}

/* `bytes` is where the number is kept. A whole one is exact for an array of integers. */
static operand check_number(lua_State *L, int arg, const array *v, unsigned char bytes[8]) {
    luaL_checktype(L, arg, LUA_TNUMBER);
    int is_whole = 0;
    if (v->type.kind < F32) lua_tointegerx(L, arg, &is_whole);
    value_type type = {is_whole ? I64 : F64, 8};
    store_value(type, check_value(L, arg, type, NULL), bytes);
    return (operand){type.kind, bytes, 0};
}

static operand items_of(lua_State *L, array *v) {
    return (operand){v->type.kind, span_bytes(check_items(L, v)), v->stride};
}

static operand check_term(lua_State *L, array *v, unsigned char bytes[8]) {
    if (lua_type(L, 2) == LUA_TNUMBER) return check_number(L, 2, v, bytes);
    array *w = luaL_testudata(L, 2, array_tag);
    luaL_argexpected(L, w != NULL && w->type.kind <= F64, 2, "number or array of numbers");
    check_items(L, w);
    if (w->count != v->count)
        ARGUMENT_ERROR(L, 2, "it has %d items, and this array has %d", (int)w->count,
                       (int)v->count);
    bool shares_block = w->arena->core == v->arena->core && w->block.serial == v->block.serial;
    luaL_argcheck(L, !shares_block || w->stride == v->stride, 2,
                  "its items overlap other items of this array");
    return items_of(L, w);
}

static int add_to_items(lua_State *L) {
    unsigned char term_bytes[8];
    unsigned char factor_bytes[8] = {1};
    array *v = check_array(L);
    check_numbers(L, v, "method 'add'");
    check_no_more(L, 3, "add changes all items");
    operand factor = lua_isnoneornil(L, 3) ? (operand){I64, factor_bytes, 0}
                                           : check_number(L, 3, v, factor_bytes);
    return apply(L, v, true, check_term(L, v, term_bytes), factor);
}

static int scale_items(lua_State *L) {
    unsigned char factor_bytes[8];
    array *v = check_array(L);
    check_numbers(L, v, "method 'scale'");
    check_no_more(L, 2, "scale changes all items");
    return apply(L, v, false, items_of(L, v), check_number(L, 2, v, factor_bytes));
}

const luaL_Reg column_methods[] = {
    {"sum", sum_items},    {"min", least_item},    {"max", greatest_item},
    {"add", add_to_items}, {"scale", scale_items}, {NULL, NULL},
};

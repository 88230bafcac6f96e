/* v:search: where a value is, or would go, in an array that ascends. */
#include "../../schema/texts.h"
#include "array.h"

/* The value that is sought. A number that the type cannot hold lies just below its rank. */
typedef struct {
    uint64_t rank;
    bool is_exact;
    bool is_beyond; /* every rank */
    stored_text text;
} sought;

static sought as_integer(lua_State *L) {
    int is_integer;
    lua_Integer whole = lua_tointegerx(L, 2, &is_integer);
    if (is_integer) return (sought){integer_rank(whole), .is_exact = true};
    lua_Number x = lua_tonumber(L, 2);
    if (x < -0x1p63) return (sought){.rank = 0};
    if (!(x < 0x1p63)) return (sought){.is_beyond = true};
    return (sought){.rank = integer_rank((int64_t)x + (x > 0))};
}

/* An integer above 2^53 may lie between two floats. */
static sought as_float(lua_State *L) {
    lua_Number x = lua_tonumber(L, 2);
    sought wanted = {float_rank(x), .is_exact = true};
    if (!lua_isinteger(L, 2)) return wanted;
    lua_Integer whole = lua_tointeger(L, 2);
    wanted.is_exact = x < 0x1p63 && (lua_Integer)x == whole;
    if (x < 0x1p63 && (lua_Integer)x < whole) wanted.rank++;
    return wanted;
}

static sought check_sought(lua_State *L, const array *v) {
    sought wanted = {.is_exact = true};
    if (is_text(v->type)) {
        wanted.text.bytes = (const unsigned char *)check_string(L, 2, &wanted.text.length);
        if (v->type.kind == CHARS)
            wanted.text.length = unpadded_length(wanted.text.bytes, wanted.text.length);
    } else if (v->type.kind == BOOL) {
        luaL_checktype(L, 2, LUA_TBOOLEAN);
        wanted.rank = (uint64_t)lua_toboolean(L, 2);
    } else if (v->type.kind == REF) {
        wanted.rank =
            lua_type(L, 2) == LUA_TBOOLEAN && !lua_toboolean(L, 2) ? 0 : check_block(L, 2);
    } else {
        if (!lua_isinteger(L, 2)) luaL_checknumber(L, 2);
        return v->type.kind < F32 ? as_integer(L) : as_float(L);
    }
    return wanted;
}

typedef struct {
    lua_State *L;
    const array *v;
    block_span items;
    sought wanted;
} search;

/* Negative if item `i`, from 0, is below what is sought, and 0 if it has its rank. */
static ARN_INLINE int compare_item(const search *s, value_kind kind, uint32_t i) {
    uint32_t index = s->items.index + i * s->v->stride;
    if (kind != STRING) {
        uint64_t rank = rank_at(kind, s->items.arena->chain.bytes + index);
        return (rank > s->wanted.rank) - (rank < s->wanted.rank);
    }
    stored_text text;
    if (!read_text(s->items.arena, s->v->type, index, &text))
        raise_damaged(s->L, s->items.arena, index);
    return compare_texts(text, s->wanted.text);
}

/* The first of `count` items from `first` on whose comparison is `least` or more. It has no branch
 * to mispredict, and asks for both items that it may look at next. */
static ARN_INLINE uint32_t bound(const search *s, value_kind kind, uint32_t first, uint32_t count,
                                 int least) {
    const unsigned char *bytes = span_bytes(s->items);
    for (size_t stride = s->v->stride; count > 1;) {
        uint32_t half = count / 2;
        count -= half;
        prefetch(bytes + (first + count / 2) * stride);
        prefetch(bytes + (first + half + count / 2) * stride);
        first += half & -(uint32_t)(compare_item(s, kind, first + half) < least);
    }
    return first + (count == 1 && compare_item(s, kind, first) < least);
}

/* Equal items are mostly few, so their end is sought in steps that double. */
static ARN_INLINE int push_range(const search *s, value_kind kind) {
    uint32_t count = s->v->count;
    uint32_t first = s->wanted.is_beyond ? count : bound(s, kind, 0, count, 0);
    uint32_t end = first;
    if (s->wanted.is_exact) {
        uint32_t step = 1;
        for (; step <= count - end && compare_item(s, kind, end + step - 1) == 0; step *= 2)
            end += step;
        end = bound(s, kind, end, step <= count - end ? step - 1 : count - end, 1);
    }
    push_size(s->L, first + 1);
    return 1 + push_size(s->L, end);
}

static int search_items(lua_State *L) {
    array *v = check_array(L);
    search s = {L, v, check_items(L, v), check_sought(L, v)};
    /* One number after a string is passed over: `text:gsub(...)` gives one. */
    check_no_more(L, is_text(v->type) && lua_type(L, 3) == LUA_TNUMBER ? 3 : 2,
                  "search takes one value");
    switch (v->type.kind) {
    case U32: return push_range(&s, U32);
    case I32: return push_range(&s, I32);
    case I64: return push_range(&s, I64);
    case F64: return push_range(&s, F64);
    default: return push_range(&s, is_text(v->type) ? STRING : v->type.kind);
    }
}

const luaL_Reg search_methods[] = {{"search", search_items}, {NULL, NULL}};

/* The functions for one field of a record: get, set, push, pop and length. */
#include "change.h"
#include "record.h"

static ARN_INLINE arena_t *arena_of(const field *f) {
    return f->of->arena->core;
}

static int get_field(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return push_value(L, f->type, span_bytes(check_record(L, f->of, f, 2, 1)) + f->offset);
}

static int get_string(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    uint32_t start = check_record(L, f->of, f, 2, 1).index;
    return push_string(L, arena_of(f), start + f->offset);
}

static ARN_INLINE encoded check_argument(lua_State *L, int arg, const field *f) {
    encoded value;
    if (f->type.kind == REF) check_no_more(L, arg, AFTER_A_FAILURE);
    if (!encode(L, arg, f->type, arena_of(f), &value))
        raise_in(L, f->of, f, arg, push_misfit(L, arg, f->type, arena_of(f)));
    return value;
}

static ARN_INLINE int store_argument(lua_State *L, int arg, const field *f, block_span span) {
    encoded value = check_argument(L, arg, f);
    store_value(f->type, value, span_to_write(span, f->type.size));
    return 0;
}

static int set_field(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return store_argument(L, 2, f, span_from(check_record(L, f->of, f, 2, 2), f->offset));
}

/* For a field that takes more than a copy of bytes. */
static int set_by_change(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    given g;
    start_given(&g, f->of, 2);
    gather_field(L, &g, f, 2);
    uint32_t start = check_record(L, f->of, f, 2, 2).index;
    return store_in_record(L, &g, arena_of(f), start) != 0 ? raise_refusal(L) : 0;
}

/* ---- Lists ---- */

static int raise_bad_position(lua_State *L, const field *f, uint32_t count) {
    if (!lua_isnumber(L, 2))
        return raise_in(L, f->of, f, 2,
                        lua_pushfstring(L, "it is a list, so give the index of an item, and not %s",
                                        luaL_typename(L, 2)));
    return raise_in(L, f->of, f, 2,
                    lua_pushfstring(L, "index %s is outside the list of %d",
                                    luaL_tolstring(L, 2, NULL), (int)count));
}

static ARN_INLINE block_span check_item(lua_State *L, const field *f, int last) {
    block_span span = span_from(check_record(L, f->of, f, 3, last), f->offset);
    owned_items list = {.first = span.index, .count = f->items};
    if (f->grows) list = check_owned(L, arena_of(f), span.index, f->type.size);
    lua_Integer i = lua_tointeger(L, 2); /* 0 for what is no integer */
    if (i < 1 || i > list.count) raise_bad_position(L, f, list.count);
    return (block_span){span.owner, list.first + (uint32_t)(i - 1) * f->type.size, f->type.size};
}

static int get_item(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return push_value(L, f->type, span_bytes(check_item(L, f, 2)));
}

static int set_item(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return store_argument(L, 3, f, check_item(L, f, 3));
}

static ARN_INLINE owned_items check_list(lua_State *L, const field *f, uint32_t *index) {
    *index = find_record(L, f->of, check_block_for(L, f->of, f), 0).index + f->offset;
    return check_owned(L, arena_of(f), *index, f->type.size);
}

static int push_item(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    uint32_t index;
    owned_items list = check_list(L, f, &index);
    encoded value = check_argument(L, 2, f);
    check_no_more(L, 2, "push takes one item");
    unsigned char *item;
    uint64_t lacked;
    arena_status status = arn_push(arena_of(f), index, list, f->type.size, &item, &lacked);
    if (status != ARENA_OK) return raise_lack(L, arena_of(f), status, lacked);
    store_value(f->type, value, item);
    return 0;
}

static int pop_item(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    uint32_t index;
    owned_items list = check_list(L, f, &index);
    check_no_more(L, 1, "pop takes the last item");
    if (list.count == 0) {
        lua_pushnil(L);
        return 1;
    }
    push_stored(L, f->type, arena_of(f), list.first + (list.count - 1) * f->type.size);
    arn_pop(arena_of(f), index, list, f->type.size);
    return 1;
}

static int count_items(lua_State *L) {
    return push_size(L, check_list(L, lua_touserdata(L, FIELD), &(uint32_t){0}).count);
}

lua_CFunction accessor_for(const field *f, int kind) {
    static const lua_CFunction of_lists[] = {get_item, set_item, push_item, pop_item, count_items};
    if (f->grows) return of_lists[kind];
    if (kind > SET) return NULL;
    if (f->items > 0) return of_lists[kind];
    if (kind == GET) return f->type.kind == STRING ? get_string : get_field;
    return f->type.kind == STRING || f == f->of->key ? set_by_change : set_field;
}

/* The functions for one field of a record: get, set, push, pop and length. */
#include "change.h"
#include "record.h"

static int get_field(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return push_value(L, f->type, span_bytes(check_record(L, f, 2, 1)) + f->offset);
}

static int get_string(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    uint32_t start = check_record(L, f, 2, 1).index;
    return push_string(L, f->arena->core, start + f->offset);
}

static ARN_INLINE encoded check_argument(lua_State *L, int arg, const field *f) {
    if (f->type.kind == REF) check_no_more(L, arg, AFTER_A_FAILURE);
    return check_value(L, arg, f->type, f->arena->core);
}

static ARN_INLINE int store_argument(lua_State *L, int arg, const field *f, block_span span) {
    encoded value = check_argument(L, arg, f);
    store_value(f->type, value, span_to_write(span, f->type.size));
    return 0;
}

static int set_field(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return store_argument(L, 2, f, span_from(check_record(L, f, 2, 2), f->offset));
}

static int set_by_change(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    change_field(L, f, check_record(L, f, 2, 2).index, 2);
    return 0;
}

/* ---- Lists ---- */

static ARN_INLINE block_span check_item(lua_State *L, const field *f, int last) {
    block_span span = span_from(check_record(L, f, 3, last), f->offset);
    owned_items list = {.first = span.index, .count = f->items};
    if (f->grows) list = check_owned(L, f->arena->core, span.index, f->type.size);
    lua_Integer i = luaL_checkinteger(L, 2);
    if (i < 1 || i > list.count)
        ARGUMENT_ERROR(L, 2, "index %I is outside the list of %d", i, (int)list.count);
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
    *index = find_record(L, f, check_size(L, 1, "block"), 0).index + f->offset;
    return check_owned(L, f->arena->core, *index, f->type.size);
}

static int push_item(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    uint32_t index;
    owned_items list = check_list(L, f, &index);
    encoded value = check_argument(L, 2, f);
    check_no_more(L, 2, "push takes one item");
    unsigned char *item;
    uint64_t lacked;
    arena_status status = arn_push(f->arena->core, index, list, f->type.size, &item, &lacked);
    if (status != ARENA_OK) return raise_lack(L, f->arena->core, status, lacked);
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
    push_stored(L, f->type, f->arena->core, list.first + (list.count - 1) * f->type.size);
    arn_pop(f->arena->core, index, list, f->type.size);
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
    return f->type.kind == STRING || f == f->key ? set_by_change : set_field;
}

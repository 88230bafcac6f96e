/* The functions for one field of a record: get and set, and those of a list that grows. */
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
    if (!encode_for(L, arg, f, arena_of(f), &value))
        raise_in(L, f->of, f, arg, push_misfit_for(L, arg, f, arena_of(f)));
    return value;
}

static ARN_INLINE int store_argument(lua_State *L, int arg, const field *f, block_span span) {
    overwrite(f, span, check_argument(L, arg, f));
    return 0;
}

static int set_field(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return store_argument(L, 2, f, span_from(check_record(L, f->of, f, 2, 2), f->offset));
}

/* The commonest field has a setter that asks nothing about refs. */
static int set_number(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    block_span span = check_record(L, f->of, f, 2, 2);
    encoded value = {0, NULL};
    bool fits = f->type.kind < F32 ? encode_integer(L, 2, f->type.kind, &value.bits)
                                   : encode_float(L, 2, f->type.kind, &value.bits);
    if (!fits) return raise_in(L, f->of, f, 2, push_misfit(L, 2, f->type, NULL));
    store_value(f->type, value, field_to_write(f, span_from(span, f->offset)));
    return 0;
}

static int set_text(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    uint32_t index = check_record(L, f->of, f, 2, 2).index + f->offset;
    replace_string(L, arena_of(f), index, check_argument(L, 2, f));
    return 0;
}

/* For a key, or a whole list. */
static int set_by_change(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    given g;
    start_given(&g, f->of, 2);
    gather_field(L, &g, f, 2);
    uint32_t start = check_record(L, f->of, f, 2, 2).index;
    if (f->of->number == 0) arn_note_raw_write(arena_of(f), start, start, f->of->size);
    return store_in_record(L, &g, arena_of(f), start) != 0 ? raise_refusal(L) : 0;
}

/* ---- Lists ---- */

static int raise_bad_position(lua_State *L, const field *f, uint32_t count) {
    if (!lua_isnumber(L, 2))
        return raise_in(
            L, f->of, f, 2,
            lua_pushfstring(L, "the index of an item expected, got %s", luaL_typename(L, 2)));
    return raise_in(L, f->of, f, 2,
                    lua_pushfstring(L, "index %s is outside the list of %d",
                                    luaL_tolstring(L, 2, NULL), (int)count));
}

/* Argument 2 as a position from 0, in a list of `count` items, or at most `beyond` after them. */
static ARN_INLINE uint32_t check_position(lua_State *L, const field *f, uint32_t count,
                                          uint32_t beyond) {
    lua_Integer i = lua_tointeger(L, 2); /* 0 for what is no integer */
    if (i < 1 || i > count + beyond) raise_bad_position(L, f, count);
    return (uint32_t)(i - 1);
}

static ARN_INLINE block_span check_item(lua_State *L, const field *f, int last) {
    block_span span = span_from(check_record(L, f->of, f, 3, last), f->offset);
    owned_items list = {.first = span.index, .count = f->items};
    if (f->grows) list = check_owned(L, arena_of(f), span.index, f->type.size);
    span.index = list.first + check_position(L, f, list.count, 0) * f->type.size;
    span.size = f->type.size;
    return span;
}

static int get_item(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    if (lua_gettop(L) > 1) return push_value(L, f->type, span_bytes(check_item(L, f, 2)));
    push_list_field(L, f, check_block_for(L, f->of, f), 0, f->grows);
    return 1;
}

static int set_item(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    if (lua_gettop(L) < 3 && !lua_isnumber(L, 2)) return set_by_change(L);
    return store_argument(L, 3, f, check_item(L, f, 3));
}

/* ---- Lists that grow ---- */

typedef struct {
    const field *f;
    uint32_t index; /* of the field */
    owned_items items;
} growing_list;

static ARN_INLINE growing_list check_list(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    uint32_t index = find_record(L, f->of, check_block_for(L, f->of, f), 0).index + f->offset;
    return (growing_list){f, index, check_owned(L, arena_of(f), index, f->type.size)};
}

static ARN_INLINE int insert_at(lua_State *L, growing_list list, uint32_t position, encoded value) {
    arena_t *arena = arena_of(list.f);
    value_type type = list.f->type;
    uint32_t item;
    uint64_t lacked;
    arena_status status =
        arn_insert_item(arena, list.index, list.items, type.size, position, &item, &lacked);
    if (status != ARENA_OK) return raise_lack(L, arena, status, lacked);
    store_value(type, value, bytes_to_write(&arena->chain, item, type.size));
    if (is_typed_ref(list.f)) arn_count_ref(arena, (uint32_t)value.bits, COMES);
    return 0;
}

/* Gives nil for the place after the last item. */
static int remove_at(lua_State *L, growing_list list, uint32_t position) {
    arena_t *arena = arena_of(list.f);
    value_type type = list.f->type;
    if (position == list.items.count) {
        lua_pushnil(L);
        return 1;
    }
    uint32_t item = list.items.first + position * type.size;
    push_stored(L, type, arena, item);
    if (is_typed_ref(list.f)) arn_count_ref(arena, word_at(&arena->chain, item), GOES);
    arn_remove_item(arena, list.index, list.items, type.size, position);
    return 1;
}

static int remove_last(lua_State *L, growing_list list) {
    return remove_at(L, list, list.items.count > 0 ? list.items.count - 1 : 0);
}

static int push_item(lua_State *L) {
    growing_list list = check_list(L);
    encoded value = check_argument(L, 2, list.f);
    check_no_more(L, 2, "push takes one item");
    return insert_at(L, list, list.items.count, value);
}

static int pop_item(lua_State *L) {
    growing_list list = check_list(L);
    check_no_more(L, 1, "pop takes the last item, and remove any");
    return remove_last(L, list);
}

static int insert_item(lua_State *L) {
    if (lua_gettop(L) < 3) return push_item(L);
    growing_list list = check_list(L);
    uint32_t position = check_position(L, list.f, list.items.count, 1);
    encoded value = check_argument(L, 3, list.f);
    check_no_more(L, 3, "insert takes one item");
    return insert_at(L, list, position, value);
}

/* As in table.remove, the index may be one past the end, or 0 in an empty list. */
static int remove_item(lua_State *L) {
    growing_list list = check_list(L);
    check_no_more(L, 2, "remove takes one index");
    size_t i;
    if (lua_isnoneornil(L, 2) || (to_size(L, 2, &i) && i == list.items.count))
        return remove_last(L, list);
    return remove_at(L, list, check_position(L, list.f, list.items.count, 1));
}

static int count_items(lua_State *L) {
    return push_size(L, check_list(L).items.count);
}

lua_CFunction accessor_for(const field *f, int kind) {
    static const lua_CFunction of_lists[ACCESSOR_KINDS] = {
        get_item, set_item, push_item, pop_item, insert_item, remove_item, count_items};
    if (f->grows) return of_lists[kind];
    if (kind > SET) return NULL;
    if (f->items > 0) return of_lists[kind];
    if (kind == GET) return f->type.kind == STRING ? get_string : get_field;
    if (f == f->of->key) return set_by_change;
    if (f->type.kind == STRING) return set_text;
    return f->type.kind <= F64 ? set_number : set_field;
}

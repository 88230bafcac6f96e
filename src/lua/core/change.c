#include "change.h"

#include "../../core/data.h"
#include "../../schema/keys.h"
#include "../../schema/rows.h"
#include "key.h"

typedef struct {
    const given *from;
    arena_t *arena, *refs;
    uint32_t start; /* of the record; 0 until a new one is made */
    growth *growths;
    size_t growth_count;
    bool sets_key;
} change;

/* ---- Checking and planning ---- */

static ARN_INLINE encoded take_value(lua_State *L, const change *c, const field *f, int index) {
    encoded value;
    if (!encode_for(L, index, f, c->refs, &value))
        raise_given(L, c->from, f, push_misfit_for(L, index, f, c->refs));
    return value;
}

/* The key under the top of the stack. */
static uint32_t take_position(lua_State *L, const change *c, const field *f) {
    lua_Integer i = lua_isinteger(L, -2) ? lua_tointeger(L, -2) : 0;
    if (i >= 1 && i <= (f->grows ? ARENA_MAX_SIZE : f->items)) return (uint32_t)i;
    const char *format =
        f->grows ? "%s is no index of a list" : "index %s is outside the list of %d";
    raise_given(L, c->from, f,
                lua_pushfstring(L, format, luaL_tolstring(L, -2, NULL), (int)f->items));
    return 0;
}

/* Returns the last index that the list has. Unless `at` is NULL, it stores the items there. */
static uint32_t take_items(lua_State *L, const change *c, const given_value *list,
                           unsigned char *at) {
    const field *f = list->f;
    uint32_t count = 0;
    uint32_t last = 0;
    for (lua_pushnil(L); lua_next(L, list->index); lua_pop(L, 1), count++) {
        uint32_t i = take_position(L, c, f);
        encoded value = take_value(L, c, f, -1);
        if (at != NULL) store_value(f->type, value, at + (size_t)(i - 1) * f->type.size);
        if (i > last) last = i;
    }
    if (count < last && f->grows && f->type.kind != REF)
        raise_given(L, c->from, f, "the list has a hole");
    return last;
}

static void plan_room(change *c, const field *f, uint64_t bytes) {
    growth *plan = &c->growths[c->growth_count];
    c->growth_count += arn_plan_growth(c->arena, c->start + f->offset, c->start == 0, bytes, plan);
}

static void plan_key(lua_State *L, change *c, const field *f, encoded value) {
    const char *problem = push_duplicate(L, f, value, c->start);
    if (problem != NULL) raise_given(L, c->from, f, problem);
    c->sets_key = true;
}

static ARN_INLINE void plan_values(lua_State *L, change *c) {
    for (given_value *v = c->from->values; v < c->from->values + c->from->count; v++) {
        const field *f = v->f;
        if (is_list(f)) {
            v->value.bits = take_items(L, c, v, NULL);
            if (f->grows) plan_room(c, f, v->value.bits * f->type.size);
            continue;
        }
        v->value = take_value(L, c, f, v->index);
        if (f == f->of->key) plan_key(L, c, f, v->value);
        if (f->type.kind == STRING) plan_room(c, f, v->value.bits);
    }
}

/* Returns as store_in_record does. */
static int reserve_room(lua_State *L, change *c, const reservation *block) {
    uint64_t lacked;
    arena_status status = arn_reserve_growths(c->arena, c->growths, c->growth_count, &lacked);
    if (status == ARENA_OK) return 0;
    if (block != NULL) arn_cancel(c->arena, block);
    return push_refusal(L, c->arena, status, (lua_Integer)lacked, 0);
}

/* ---- Storing ---- */

static void count_refs(const change *c, ref_event event) {
    for (const given_value *v = c->from->values; v < c->from->values + c->from->count; v++) {
        if (!is_typed_ref(v->f)) continue;
        owned_items refs = {c->start + v->f->offset, v->f->items > 0 ? v->f->items : 1, 0};
        if (v->f->grows && !find_items(c->arena, refs.first, 4, &refs)) continue;
        for (uint32_t i = 0; i < refs.count; i++)
            arn_count_ref(c->arena, word_at(&c->arena->chain, refs.first + 4 * i), event);
    }
}

/* Items that the list lacks become zero, as the rest of a short string does. */
static void store_list(lua_State *L, const change *c, const given_value *list) {
    const field *f = list->f;
    uint32_t index = c->start + f->offset;
    uint32_t count = f->grows ? (uint32_t)list->value.bits : f->items;
    unsigned char *at = f->grows ? arn_refill(c->arena, index, count, f->type.size)
                                 : bytes_to_write(&c->arena->chain, index, count * f->type.size);
    memset(at, 0, (size_t)count * f->type.size);
    take_items(L, c, list, at);
}

static ARN_INLINE void store_values(lua_State *L, const change *c) {
    for (const given_value *v = c->from->values; v < c->from->values + c->from->count; v++) {
        value_type type = v->f->type;
        uint32_t index = c->start + v->f->offset;
        if (is_list(v->f))
            store_list(L, c, v);
        else if (type.kind == STRING)
            store_string(c->arena, index, v->value);
        else
            store_value(type, v->value, bytes_to_write(&c->arena->chain, index, type.size));
    }
    if (c->sets_key) arn_file_key(c->arena, c->start);
    if (has_counts(c->arena)) count_refs(c, COMES);
}

int store_in_record(lua_State *L, given *g, arena_t *refs, uint32_t start) {
    growth growths[MOST_FIELDS];
    change c = {g, g->to->arena->core, refs, start, .growths = growths};
    plan_values(L, &c);
    if (c.growth_count > 0 && reserve_room(L, &c, NULL) != 0) return 2;
    if (c.sets_key) arn_unfile_key(c.arena, start);
    if (has_counts(c.arena)) count_refs(&c, GOES);
    if (c.growth_count > 0) arn_apply_growths(c.arena, growths, c.growth_count, 0);
    store_values(L, &c);
    return 0;
}

int store_in_new_block(lua_State *L, given *g, arena_t *refs, lua_Integer size, unsigned tag,
                       uint32_t *block) {
    growth growths[MOST_FIELDS];
    change c = {g, g->to->arena->core, refs, .growths = growths};
    plan_values(L, &c);
    const field *key = g->to->key;
    if (key != NULL && !c.sets_key)
        plan_key(L, &c, key, (encoded){0, key->type.kind < F32 ? NULL : ""});
    reservation room;
    arena_status status =
        arn_reserve(c.arena, size <= ARENA_MAX_SIZE ? (size_t)size : SIZE_MAX, &room);
    if (status != ARENA_OK) return push_refusal(L, c.arena, status, size, 0);
    if (c.growth_count > 0 && reserve_room(L, &c, &room) != 0) return 2;
    *block = c.start = room.block;
    arn_clear(c.arena, c.start, (uint32_t)size);
    if (g->to->number != 0) set_tag(schema_of(c.arena), c.start, tag);
    if (c.growth_count > 0) arn_apply_growths(c.arena, growths, c.growth_count, c.start);
    store_values(L, &c);
    return 0;
}

/* The set grows last, since that cannot be taken back. */
int store_in_new_row(lua_State *L, given *g, row_set *set, uint32_t row) {
    growth growths[MOST_FIELDS];
    arena_t *arena = g->to->arena->core;
    change c = {g, arena, arena, .growths = growths};
    plan_values(L, &c);
    if (c.growth_count > 0 && reserve_room(L, &c, NULL) != 0) return 2;
    uint64_t lacked;
    arena_status status = arn_insert_row(arena, set, row, &lacked);
    if (status != ARENA_OK) {
        arn_cancel_growths(arena, growths, c.growth_count);
        return push_refusal(L, arena, status, (lua_Integer)lacked, 0);
    }
    c.start = row_index(schema_of(arena), set, row);
    if (c.growth_count > 0) arn_apply_growths(arena, growths, c.growth_count, c.start);
    store_values(L, &c);
    return 0;
}

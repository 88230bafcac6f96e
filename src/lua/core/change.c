#include "change.h"

#include "../../core/data.h"
#include "../../schema/keys.h"
#include "key.h"

typedef struct {
    arena_t *arena;
    uint32_t start; /* of the record; 0 until a new one is made */
    growth *growths;
    size_t growth_count;
    bool sets_key;
} change;

static void plan_room(change *c, const field *f, uint64_t bytes) {
    growth *plan = &c->growths[c->growth_count];
    c->growth_count += arn_plan_growth(c->arena, c->start + f->offset, c->start == 0, bytes, plan);
}

static void raise_problem(lua_State *L, const source *from, const char *problem) {
    if (from->blame != NULL) from->blame(L, from->context, problem);
    luaL_argerror(L, from->table != 0 ? from->table : 1, problem);
}

static ARN_INLINE void plan_value(lua_State *L, const source *from, change *c, const field *f,
                                  encoded value) {
    if (f == f->key) {
        const char *problem = push_duplicate(L, f, value, c->start);
        if (problem != NULL) raise_problem(L, from, problem);
        c->sets_key = true;
    }
    if (f->type.kind == STRING) plan_room(c, f, value.bits);
}

static ARN_INLINE void store_field(change *c, const field *f, encoded value) {
    uint32_t index = c->start + f->offset;
    if (f->type.kind == STRING)
        store_string(c->arena, index, value);
    else
        store_value(f->type, value, bytes_to_write(&c->arena->chain, index, f->type.size));
}

/* Returns as write_table does. */
static int reserve_room(lua_State *L, change *c, const reservation *record) {
    uint64_t lacked;
    arena_status status = arn_reserve_growths(c->arena, c->growths, c->growth_count, &lacked);
    if (status == ARENA_OK) return 0;
    if (record != NULL) arn_cancel(c->arena, record);
    return push_refusal(L, c->arena, status, (lua_Integer)lacked, 0);
}

/* For a record that is there already. Returns as write_table does. */
static ARN_INLINE int begin_change(lua_State *L, change *c) {
    if (c->growth_count > 0 && reserve_room(L, c, NULL) != 0) return 2;
    if (c->sets_key) arn_unfile_key(c->arena, c->start);
    if (c->growth_count > 0) arn_apply_growths(c->arena, c->growths, c->growth_count, 0);
    return 0;
}

static ARN_INLINE void end_change(const change *c) {
    if (c->sets_key) arn_file_key(c->arena, c->start);
}

void change_field(lua_State *L, const field *f, uint32_t start, int arg) {
    growth plan;
    change c = {f->arena->core, start, .growths = &plan};
    encoded value = check_value(L, arg, f->type, c.arena);
    plan_value(L, &(source){.table = arg}, &c, f, value);
    if (begin_change(L, &c) != 0) raise_refusal(L);
    store_field(&c, f, value);
    end_change(&c);
}

/* ---- Tables. A field's name and its value are on top of the stack. ---- */

static void raise_misfit(lua_State *L, const source *from, int name, const char *problem) {
    raise_problem(L, from, lua_pushfstring(L, "field '%s': %s", lua_tostring(L, name), problem));
}

static ARN_INLINE encoded take_value(lua_State *L, const source *from, const field *f, int name) {
    encoded value;
    if (!encode(L, -1, f->type, from->refs, &value)) {
        name = lua_absindex(L, name);
        raise_misfit(L, from, name, push_misfit(L, -1, f->type, from->refs));
    }
    return value;
}

/* Returns the last index that the list has. Unless `at` is NULL, it stores the items there. */
static uint32_t take_items(lua_State *L, const source *from, const field *f, unsigned char *at) {
    int list = lua_gettop(L);
    lua_Integer count = 0;
    lua_Integer last = 0;
    for (lua_pushnil(L); lua_next(L, list); lua_pop(L, 1), count++) {
        lua_Integer i = lua_isinteger(L, -2) ? lua_tointeger(L, -2) : 0;
        if (i < 1 || i > (f->grows ? ARENA_MAX_SIZE : f->items))
            raise_misfit(L, from, list - 1,
                         lua_pushfstring(L,
                                         f->grows ? "%s is no index of a list"
                                                  : "index %s is outside the list of %d",
                                         luaL_tolstring(L, list + 1, NULL), (int)f->items));
        encoded value = take_value(L, from, f, list - 1);
        if (at != NULL) store_value(f->type, value, at + (size_t)(i - 1) * f->type.size);
        if (i > last) last = i;
    }
    if (count < last && f->grows && f->type.kind != REF)
        raise_misfit(L, from, list - 1, "the list has a hole");
    return (uint32_t)last;
}

static void plan_list(lua_State *L, const source *from, change *c, const field *f) {
    int list = lua_gettop(L);
    if (!lua_istable(L, list))
        raise_misfit(L, from, list - 1,
                     lua_pushfstring(L, "list expected, got %s", luaL_typename(L, list)));
    uint32_t count = take_items(L, from, f, NULL);
    if (f->grows) plan_room(c, f, (uint64_t)count * f->type.size);
}

/* Items that the list lacks become zero, as the rest of a short string does. */
static void store_list(lua_State *L, const source *from, change *c, const field *f) {
    uint32_t index = c->start + f->offset;
    uint32_t count = f->grows ? take_items(L, from, f, NULL) : f->items;
    unsigned char *at = f->grows ? arn_refill(c->arena, index, count, f->type.size)
                                 : bytes_to_write(&c->arena->chain, index, count * f->type.size);
    memset(at, 0, (size_t)count * f->type.size);
    take_items(L, from, f, at);
}

static ARN_INLINE const field *look_up(lua_State *L, int fields) {
    lua_pushvalue(L, -2);
    lua_rawget(L, fields);
    const field *f = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return f;
}

/* NULL for a name that is passed over. */
static ARN_INLINE const field *field_named(lua_State *L, const source *from) {
    const field *f = look_up(L, from->fields);
    if (f == NULL && (from->dropped == 0 || look_up(L, from->dropped) == NULL))
        raise_problem(L, from,
                      lua_pushfstring(L, "unknown field '%s'", luaL_tolstring(L, -2, NULL)));
    return f;
}

static ARN_INLINE void plan_table(lua_State *L, const source *from, change *c) {
    luaL_checktype(L, from->table, LUA_TTABLE);
    for (lua_pushnil(L); lua_next(L, from->table); lua_pop(L, 1)) {
        const field *f = field_named(L, from);
        if (f == NULL) continue;
        if (f->items > 0 || f->grows)
            plan_list(L, from, c, f);
        else
            plan_value(L, from, c, f, take_value(L, from, f, -2));
    }
}

static ARN_INLINE void store_table(lua_State *L, const source *from, change *c) {
    for (lua_pushnil(L); lua_next(L, from->table); lua_pop(L, 1)) {
        const field *f = field_named(L, from);
        if (f == NULL) continue;
        if (f->items > 0 || f->grows)
            store_list(L, from, c, f);
        else
            store_field(c, f, take_value(L, from, f, -2));
    }
}

int write_table(lua_State *L, const source *from, uint32_t start) {
    growth growths[MOST_FIELDS];
    change c = {from->any->arena->core, start, .growths = growths};
    plan_table(L, from, &c);
    if (begin_change(L, &c) != 0) return 2;
    store_table(L, from, &c);
    end_change(&c);
    return 0;
}

int new_block(lua_State *L, const source *from, lua_Integer size, unsigned tag, uint32_t *block) {
    growth growths[MOST_FIELDS];
    change c = {from->any->arena->core, .growths = growths};
    if (from->table != 0) plan_table(L, from, &c);
    const field *key = from->any->key;
    if (key != NULL && !c.sets_key)
        plan_value(L, from, &c, key, (encoded){0, key->type.kind < F32 ? NULL : ""});
    reservation record;
    arena_status status =
        arn_reserve(c.arena, size <= ARENA_MAX_SIZE ? (size_t)size : SIZE_MAX, &record);
    if (status != ARENA_OK) return push_refusal(L, c.arena, status, size, 0);
    if (c.growth_count > 0 && reserve_room(L, &c, &record) != 0) return 2;
    *block = c.start = record.block;
    arn_clear(c.arena, c.start, (uint32_t)size);
    if (from->any->number != 0) set_tag(schema_of(c.arena), c.start, tag);
    if (c.growth_count > 0) arn_apply_growths(c.arena, growths, c.growth_count, c.start);
    if (from->table != 0) store_table(L, from, &c);
    end_change(&c);
    return 0;
}

#include "row_set.h"

#include "../../schema/sort.h"
#include "array.h"
#include "change.h"

static const char rows_tag[] = "arena.rows";

typedef struct {
    const char *tag;
    const record *of;
    ticket set;
} rows;

/* Its user values. */
enum { ROWS_NAMES = 1, ROWS_RECORD };

static ARN_INLINE const rows *check_rows(lua_State *L) {
    return check_tagged(L, sizeof(rows), rows_tag);
}

static ARN_INLINE row_set *check_set(lua_State *L, const rows *t) {
    check_sound(L, t->of->arena);
    return check_row_set(L, t->of, t->set);
}

static ARN_INLINE int push_names(lua_State *L) {
    lua_getiuservalue(L, 1, ROWS_NAMES);
    return lua_gettop(L);
}

/* Argument `arg` as a row from 0. It may be at most `beyond` after the last. */
static uint32_t check_row(lua_State *L, int arg, const row_set *set, uint32_t beyond) {
    lua_Integer i = luaL_checkinteger(L, arg);
    if (i < 1 || i > set->count + beyond)
        ARGUMENT_ERROR(L, arg, "row %I is outside the %d rows of '%s'", i, (int)set->count,
                       set->name);
    return (uint32_t)(i - 1);
}

/* For the table in argument `arg`, which is the last. */
static ARN_INLINE void gather_row(lua_State *L, const rows *t, given *g, int arg) {
    if (lua_gettop(L) != arg) {
        luaL_checktype(L, arg, LUA_TTABLE);
        check_no_more(L, arg, "a row is one table");
    }
    start_given(g, t->of, arg);
    gather_fields(L, g, arg, push_names(L), 0);
}

static int count_rows(lua_State *L) {
    return push_size(L, check_set(L, check_rows(L))->count);
}

static int push_row(lua_State *L) {
    const rows *t = check_rows(L);
    given g;
    gather_row(L, t, &g, 2);
    row_set *set = check_set(L, t);
    return store_in_new_row(L, &g, set, set->count) != 0 ? raise_refusal(L) : 0;
}

static int insert_row(lua_State *L) {
    if (lua_gettop(L) == 2 && lua_istable(L, 2)) return push_row(L);
    const rows *t = check_rows(L);
    given g;
    gather_row(L, t, &g, 3);
    row_set *set = check_set(L, t);
    return store_in_new_row(L, &g, set, check_row(L, 2, set, 1)) != 0 ? raise_refusal(L) : 0;
}

static int write_row(lua_State *L) {
    const rows *t = check_rows(L);
    given g;
    gather_row(L, t, &g, 3);
    const row_set *set = check_set(L, t);
    uint32_t start = set->block + check_row(L, 2, set, 0) * t->of->size;
    return store_in_record(L, &g, t->of->arena->core, start) != 0 ? raise_refusal(L) : 0;
}

static int read_row(lua_State *L) {
    const rows *t = check_rows(L);
    const row_set *set = check_set(L, t);
    uint32_t offset = check_row(L, 2, set, 0) * t->of->size;
    check_no_more(L, 2, "read takes one row; a column reads a range");
    push_record(L, t->of, push_names(L), set->block, offset);
    return 1;
}

/* The range may be empty, as those of `search` are. */
static int remove_rows(lua_State *L) {
    const rows *t = check_rows(L);
    row_set *set = check_set(L, t);
    bool is_range = !lua_isnoneornil(L, 3);
    uint32_t first = check_row(L, 2, set, is_range);
    uint32_t end = first + !is_range;
    if (is_range && luaL_checkinteger(L, 3) != first) end = check_row(L, 3, set, 0) + 1;
    luaL_argcheck(L, end >= first, 3, "the range ends before it starts");
    arn_remove_rows(t->of->arena->core, set, first, end - first);
    return 0;
}

static const field *check_sort_field(lua_State *L, const rows *t) {
    const char *name = check_text(L, 2, "field");
    for (const field *f = t->of->fields; f < t->of->fields + t->of->count; f++) {
        if (strcmp(f->name, name) != 0) continue;
        if (is_list(f)) raise_in(L, t->of, f, 2, "a list has no order");
        return f;
    }
    raise_in(L, t->of, NULL, 2, lua_pushfstring(L, "unknown field '%s'", name));
    return t->of->fields;
}

static bool check_descends(lua_State *L) {
    const char *order = lua_isnoneornil(L, 3) ? "ascending" : check_text(L, 3, "order");
    if (strcmp(order, "ascending") != 0 && strcmp(order, "descending") != 0)
        ARGUMENT_ERROR(L, 3,
                       "'descending' expected, got '%s': to sort by two fields, sort by the second "
                       "and then by the first",
                       order);
    return strcmp(order, "descending") == 0;
}

static int sort_rows(lua_State *L) {
    const rows *t = check_rows(L);
    const field *f = check_sort_field(L, t);
    sort_order order = {f->offset, f->type, check_descends(L)};
    check_no_more(L, 3, "sort takes one field");
    const row_set *set = check_set(L, t);
    arena_status status = arn_sort_rows(t->of->arena->core, set, order);
    return status == ARENA_OK ? 0 : raise_status(L, t->of->arena->core, status, 0);
}

static int free_rows(lua_State *L) {
    const rows *t = check_rows(L);
    row_set *set = check_set(L, t);
    check_no_more(L, 1, "free takes all the rows, and remove some");
    arn_free_row_set(t->of->arena->core, set);
    return 0;
}

/* ---- The object ---- */

#define ROW_ADVICE "use t:read(i) and t:write(i, fields), or t.columns.x[i]"

static int refuse_reading(lua_State *L) {
    return lua_type(L, 2) == LUA_TNUMBER ? luaL_error(L, "rows have no index: " ROW_ADVICE) : 0;
}

static int refuse_use(lua_State *L) {
    return luaL_error(L, "rows are no table: " ROW_ADVICE);
}

static void push_columns(lua_State *L, int index, ticket held) {
    const record *r = lua_touserdata(L, index);
    push_no_columns(L, r->count);
    for (const field *f = r->fields; f < r->fields + r->count; f++) {
        if (f->items > 0) continue;
        push_growing_column(L, index, f, held);
        lua_setfield(L, -2, f->name);
    }
}

/* A table of its own, so that Lua finds a method or the columns without a call. */
static void push_members(lua_State *L, int index, ticket held) {
    static const luaL_Reg methods[] = {
        {"push", push_row},      {"insert", insert_row}, {"read", read_row},  {"write", write_row},
        {"remove", remove_rows}, {"free", free_rows},    {"sort", sort_rows}, {NULL, NULL},
    };
    lua_createtable(L, 0, 8);
    luaL_setfuncs(L, methods, 0);
    push_columns(L, index, held);
    lua_setfield(L, -2, "columns");
    lua_createtable(L, 0, 1);
    lua_pushcfunction(L, refuse_reading);
    lua_setfield(L, -2, "__index");
    lua_setmetatable(L, -2);
}

void push_row_set(lua_State *L, int index, ticket held) {
    static const luaL_Reg metamethods[] = {
        {"__len", count_rows}, {"__newindex", refuse_use}, {"__pairs", refuse_use}, {NULL, NULL}};
    rows *t = lua_newuserdatauv(L, sizeof *t, ROWS_RECORD);
    *t = (rows){rows_tag, lua_touserdata(L, index), held};
    lua_pushvalue(L, index);
    lua_setiuservalue(L, -2, ROWS_RECORD);
    lua_getiuservalue(L, index, RECORD_NAMES);
    lua_setiuservalue(L, -2, ROWS_NAMES);
    lua_createtable(L, 0, 5);
    luaL_setfuncs(L, metamethods, 0);
    set_string(L, "__name", rows_tag);
    push_members(L, index, held);
    lua_setfield(L, -2, "__index");
    lua_setmetatable(L, -2);
}

#include "migrate.h"

#include "../../schema/migrate.h"
#include "change.h"
#include "functions.h"
#include "tables.h"
#include "upgrade.h"

/* The places on the stack that it adds. */
enum { OLD_LAYOUT = DROP + 1, OLD, OLD_NAMES, NEW, NEW_NAMES, STAGING, TOP = STAGING };

static const upgrade steps = {RENAME, DROP, OLD, NEW};

typedef struct {
    const handle *home;
    handle *staging;
    unsigned number;
    record *old, *new;
    uint32_t block; /* that is being staged */
    uint32_t row;   /* from 1; 0 in a single record */
    row_set set;    /* a copy of the one that it belongs to, or zeroes */
} migration;

static const record_type *old_type(lua_State *L, const migration *m) {
    return schema_of(check_open(L, m->home))->records[m->number];
}

static void push_layouts(lua_State *L, migration *m) {
    m->number = arn_record_named(schema_of(check_open(L, m->home)), check_text(L, NAME, "name"));
    if (m->number == 0)
        ARGUMENT_ERROR(L, NAME, "the arena has no record '%s'", lua_tostring(L, NAME));
    uint32_t version = old_type(L, m)->version;
    lua_pushstring(L, old_type(L, m)->layout);
    m->old = push_layout(L, OLD_LAYOUT, true);
    m->new = push_layout(L, LAYOUT, true);
    if (!lua_isnil(L, RENAME)) apply_upgrade(L, steps, lua_tostring(L, NAME));
    if (old_type(L, m)->version != version)
        luaL_error(L, "a finalizer migrated the record meanwhile");
    bind_record(m->old, m->home, m->number);
}

/* Without the option, the key stays for as long as its field does. */
static const char *new_key(lua_State *L, const migration *m) {
    if (!lua_isnil(L, KEY)) return lua_tostring(L, KEY);
    const field *old = m->old->key;
    return old != NULL && field_in(L, NEW_NAMES, old->name) != NULL ? old->name : NULL;
}

/* What does not fit in an arena of the same size does not fit at all.
 *
 * After an error the collector releases it. A slot that is to be closed would be sooner, but
 * closing one from C is unsafe before Lua 5.4.5. */
static void push_staging(lua_State *L, migration *m) {
    const arena_t *arena = check_open(L, m->home);
    if (push_new_arena(L, arena->edition, arena_size(arena)) != ARENA_OK)
        luaL_error(L, "%s", arena_status_text(ARENA_NO_MEMORY));
    handle *staging = lua_touserdata(L, STAGING);
    unsigned number;
    arena_status status = arn_declare(staging->core, lua_tostring(L, NAME), lua_tostring(L, LAYOUT),
                                      new_key(L, m), &number);
    if (status != ARENA_OK) raise_status(L, staging->core, status, 0);
    m->staging = staging;
    bind_record(m->new, staging, number);
}

/* ---- Staging ---- */

static int raise_unfit(lua_State *L, const migration *m, const char *problem) {
    const char *row = m->row > 0 ? lua_pushfstring(L, "row %d of ", (int)m->row) : "";
    if (m->set.number != 0)
        return luaL_error(L, "cannot migrate %s'%s': %s", row, m->set.name, problem);
    return luaL_error(L, "cannot migrate %sthe %s at %d: %s", row, lua_tostring(L, NAME),
                      (int)m->block, problem);
}

static void blame_record(lua_State *L, const given *g, const field *f, const char *problem) {
    if (f != NULL) problem = lua_pushfstring(L, "field '%s': %s", f->name, problem);
    raise_unfit(L, g->context, problem);
}

static uint32_t row_offset(const migration *m) {
    return m->row > 0 ? (m->row - 1) * m->old->size : 0;
}

/* A list that will grow takes its length from its table, so there a ref that is nil is false. */
static void push_old_record(lua_State *L, const migration *m) {
    uint32_t offset = row_offset(m);
    push_record(L, m->old, OLD_NAMES, m->block, offset);
    for (const field *f = m->old->fields; f < m->old->fields + m->old->count; f++) {
        const field *heir =
            f->items > 0 && f->type.kind == REF ? field_in(L, NEW_NAMES, f->name) : NULL;
        if (heir == NULL || !heir->grows) continue;
        push_list_field(L, f, m->block, offset, true);
        lua_setfield(L, -2, f->name);
    }
}

/* Takes the values for the new record. The names that only the old layout has are passed over. */
static void gather_converted(lua_State *L, const migration *m, given *g) {
    lua_settop(L, TOP);
    lua_pushvalue(L, CONVERT);
    push_old_record(L, m);
    if (!lua_isnil(L, CONVERT)) lua_call(L, 1, 1);
    if (!lua_istable(L, -1))
        raise_unfit(L, m,
                    lua_pushfstring(L, "convert gave %s, and no table", luaL_typename(L, -1)));
    start_given(g, m->new, 0);
    g->blame = blame_record;
    g->context = m;
    gather_fields(L, g, lua_gettop(L), NEW_NAMES, OLD_NAMES);
    find_block(L, check_open(L, m->home), m->block, 0); /* so that no argument is blamed */
    if (!lua_isnil(L, RENAME) && !lua_isnil(L, CONVERT))
        check_nothing_left_out(L, steps, g, m->block, row_offset(m));
}

/* The bytes after the record are the user's, and stay after it. */
static void stage_single(lua_State *L, const migration *m) {
    given g;
    gather_converted(L, m, &g);
    arena_t *arena = check_sound(L, m->home);
    block_span rest = span_from(find_record(L, m->old, m->block, 0), m->old->size);
    uint32_t block;
    lua_Integer size = (lua_Integer)m->new->size + rest.size;
    if (store_in_new_block(L, &g, arena, size, m->new->number, &block) != 0)
        raise_unfit(L, m, lua_tostring(L, -1));
    memcpy(bytes_to_write(&m->staging->core->chain, block + m->new->size, rest.size),
           span_bytes(rest), rest.size);
}

static void stage_rows(lua_State *L, migration *m) {
    if (arn_check_rows(m->staging->core, m->new->number) != ARENA_OK)
        raise_unfit(L, m, arena_error(m->staging->core));
    block_span rows = find_holder(L, m->old, m->block);
    uint32_t count = m->set.number != 0 ? m->set.count : rows.size / m->old->size;
    given g;
    start_given(&g, m->new, 0);
    uint32_t block;
    lua_Integer size = (lua_Integer)count * m->new->size;
    if (store_in_new_block(L, &g, NULL, size, m->new->number | MANY, &block) != 0)
        raise_unfit(L, m, lua_tostring(L, -1));
    for (m->row = 1; m->row <= count; m->row++) {
        gather_converted(L, m, &g);
        if (store_in_record(L, &g, check_sound(L, m->home), block + (m->row - 1) * m->new->size) !=
            0)
            raise_unfit(L, m, lua_tostring(L, -1));
    }
    m->row = 0;
}

static int raise_changed(lua_State *L) {
    return luaL_error(L, "cannot migrate '%s': its blocks were changed or moved meanwhile",
                      lua_tostring(L, NAME));
}

static void stage_blocks(lua_State *L, migration *m, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        arena_t *arena = check_sound(L, m->home);
        if (m->block != 0 && !is_indexed_block(&arena->chain, m->block)) raise_changed(L);
        m->block = arn_next_block_of(arena, m->number, m->block);
        if (m->block == 0) raise_changed(L);
        const row_set *set = row_set_in(schema_of(arena), m->block);
        m->set = set != NULL ? *set : (row_set){0};
        if (tag_of(schema_of(arena), m->block) >= MANY)
            stage_rows(L, m);
        else
            stage_single(L, m);
    }
    lua_settop(L, TOP);
}

/* ---- The call ---- */

/* Both results are made before the arena changes, so that no error can lose them. */
int run_migration(lua_State *L) {
    migration m = {.home = lua_touserdata(L, ARENA)};
    luaL_checkstack(L, TOP + LUA_MINSTACK, NULL);
    push_layouts(L, &m);
    push_staging(L, &m);
    uint64_t fingerprint = arn_fingerprint(check_sound(L, m.home), m.number);
    uint32_t count = old_type(L, &m)->blocks;
    stage_blocks(L, &m, count);
    push_functions(L, NEW, ARENA);
    lua_createtable(L, 0, (int)count);
    arena_t *arena = check_sound(L, m.home);
    if (arn_fingerprint(arena, m.number) != fingerprint || old_type(L, &m)->blocks != count)
        return raise_changed(L);
    arena_status status = arn_migrate(arena, m.number, m.staging->core, note_move, L);
    handle_close(L, m.staging);
    if (status != ARENA_OK)
        return luaL_error(L, "cannot migrate '%s': %s", lua_tostring(L, NAME), arena_error(arena));
    bind_record(m.new, m.home, m.number);
    return 2;
}

static int migrate_record(lua_State *L) {
    check_arena(L);
    lua_settop(L, OPTIONS);
    push_options(L, OPTIONS, (const char *const[]){"key", "convert", NULL});
    if (lua_toboolean(L, KEY)) check_name_option(L, KEY, OPTIONS, "key");
    luaL_argcheck(L, lua_isnil(L, CONVERT) || lua_isfunction(L, CONVERT), OPTIONS,
                  "convert must be a function");
    lua_settop(L, DROP);
    return run_migration(L);
}

const luaL_Reg migrate_methods[] = {{"migrate", migrate_record}, {NULL, NULL}};

/* a:record: declares a record, upgrades it, or gives one that the arena knows. */
#include "functions.h"
#include "migrate.h"
#include "tables.h"
#include "upgrade.h"

/* Places on the stack. The last three are an upgrade's steps. */
enum {
    SELF = 1,
    TEXT,
    CHOICES,
    NAME_CHOICE,
    KEY_CHOICE,
    UPGRADE_CHOICE,
    RENAMING,
    DROPPING,
    CONVERTING
};

/* A number in place of the options is passed over: `a:record(text:gsub(...))` gives one. */
static void take_options(lua_State *L) {
    lua_settop(L, lua_type(L, CHOICES) == LUA_TNUMBER ? TEXT : CHOICES);
    lua_settop(L, CHOICES);
    push_options(L, CHOICES, (const char *const[]){"name", "key", "upgrade", NULL});
    bool upgrades = lua_toboolean(L, UPGRADE_CHOICE);
    check_name_option(L, NAME_CHOICE, CHOICES, "name");
    if (!upgrades || lua_toboolean(L, KEY_CHOICE)) check_name_option(L, KEY_CHOICE, CHOICES, "key");
    if (lua_isnil(L, NAME_CHOICE)) {
        luaL_argcheck(L, lua_isnil(L, KEY_CHOICE), CHOICES, "a key needs a record with a name");
        luaL_argcheck(L, !upgrades, CHOICES, "upgrade needs a record with a name");
    }
    push_upgrade_steps(L, UPGRADE_CHOICE, CHOICES);
}

/* NULL if it has none of that name. */
static const record_type *known_record(lua_State *L, int name) {
    const schema *s = schema_of(check_arena(L));
    unsigned number = arn_record_named(s, lua_tostring(L, name));
    return number != 0 ? s->records[number] : NULL;
}

/* A name may have a colon, but what can be a layout is one. */
static void take_name_for_layout(lua_State *L) {
    const char *name = check_text(L, TEXT, "layout");
    layout_field first = layout_start(name);
    layout_step step = arn_layout_next(&first);
    if (!lua_isnil(L, NAME_CHOICE) || step == LAYOUT_FIELD) return;
    const record_type *known = known_record(L, TEXT);
    if (known == NULL && step != LAYOUT_END && strchr(name, ':') == NULL)
        ARGUMENT_ERROR(L, TEXT, "'%s' is not name:type, and the arena has no record of that name",
                       name);
    if (known == NULL) return;
    lua_copy(L, TEXT, NAME_CHOICE);
    lua_pushstring(L, known->layout);
    lua_replace(L, TEXT);
}

static bool has_other_layout(lua_State *L, const record_type *known) {
    return arn_layout_difference(known->layout, lua_tostring(L, TEXT), &(layout_field){0},
                                 &(layout_field){0}) != 0;
}

static bool has_other_key(lua_State *L, const record_type *known) {
    const char *key = lua_toboolean(L, KEY_CHOICE) ? lua_tostring(L, KEY_CHOICE) : "";
    return !lua_isnil(L, KEY_CHOICE) && strcmp(key, known->key.name) != 0;
}

/* Lays the stack out as a migration takes it. For another key alone, the steps are left out. */
static int upgrade_record(lua_State *L, bool takes_steps) {
    static const int places[] = {SELF,       NAME_CHOICE, TEXT,     CHOICES,
                                 KEY_CHOICE, CONVERTING,  RENAMING, DROPPING};
    int top = lua_gettop(L);
    luaL_checkstack(L, DROP, NULL);
    for (int i = 0; i < (takes_steps ? DROP : KEY); i++) lua_pushvalue(L, places[i]);
    lua_rotate(L, 1, -top);
    lua_pop(L, top);
    lua_settop(L, DROP);
    return run_migration(L);
}

static int make_record_type(lua_State *L) {
    check_arena(L);
    take_options(L);
    take_name_for_layout(L);
    int index = lua_gettop(L) + 1;
    record *r = push_layout(L, TEXT, !lua_isnil(L, NAME_CHOICE));
    const record_type *known =
        lua_toboolean(L, UPGRADE_CHOICE) ? known_record(L, NAME_CHOICE) : NULL;
    if (known != NULL && has_other_layout(L, known)) return upgrade_record(L, true);
    if (known != NULL && has_other_key(L, known)) return upgrade_record(L, false);
    unsigned number = 0;
    if (!lua_isnil(L, NAME_CHOICE)) {
        arena_t *arena = check_arena(L);
        arena_status status =
            arn_declare(arena, lua_tostring(L, NAME_CHOICE), lua_tostring(L, TEXT),
                        lua_tostring(L, KEY_CHOICE), &number);
        if (status != ARENA_OK) return raise_status(L, arena, status, 0);
    }
    bind_record(r, check_handle(L), number);
    push_functions(L, index, SELF);
    return 1;
}

const luaL_Reg record_methods[] = {{"record", make_record_type}, {NULL, NULL}};

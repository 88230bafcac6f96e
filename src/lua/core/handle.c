/* The life of an arena: new, load, clone, resize, trim, reset, close. */
#include <string.h>

#include "../../core/image.h"
#include "../../store/format.h"
#include "binding.h"

const char handle_tag[] = "arena";

handle *handle_new(lua_State *L) {
    handle *h = lua_newuserdatauv(L, sizeof *h, 1);
    *h = (handle){.tag = handle_tag};
    luaL_setmetatable(L, handle_tag);
    return h;
}

handle *prepare_arena(lua_State *L) {
    weight_settle(L);
    return handle_new(L);
}

/* Returns the handle on top of the stack, or the failure that left it closed. */
static int finish_arena(lua_State *L, const handle *h, const char *failure) {
    if (h->core == NULL) return push_failure(L, failure);
    weight_follow(L, lua_gettop(L));
    return 1;
}

static int raise_bad_size(lua_State *L, int arg, arena_edition edition) {
    return ARGUMENT_ERROR(L, arg, "size must be from %d to %d, got %I",
                          (int)arena_min_size(edition), ARENA_MAX_SIZE, lua_tointeger(L, arg));
}

arena_status push_new_arena(lua_State *L, arena_edition edition, size_t size) {
    handle *h = prepare_arena(L);
    arena_status status = arena_create(&h->core, edition, size);
    if (weight_reclaim(L, status)) status = arena_create(&h->core, edition, size);
    if (status == ARENA_OK) weight_follow(L, lua_gettop(L));
    return status;
}

static int new_arena(lua_State *L) {
    size_t size = optional_size(L, 1, "size", ARENA_MAX_SIZE);
    arena_edition edition = check_options(L, 2, false).edition;
    arena_status status = push_new_arena(L, edition, size);
    if (status == ARENA_BAD_SIZE) return raise_bad_size(L, 1, edition);
    return status == ARENA_OK ? 1 : push_failure(L, arena_status_text(status));
}

static int load_arena(lua_State *L) {
    size_t size;
    const char *bytes = check_string(L, 1, &size);
    arena_options options = check_options(L, 2, true);
    handle *h = prepare_arena(L);
    char error[ARENA_ERROR_SIZE] = "";
    arena_load(&h->core, options.edition, bytes, size, options.first, error);
    if (size >= MAGIC_SIZE && memcmp(bytes, MAGIC, MAGIC_SIZE) == 0)
        return finish_arena(L, h, "the bytes are those of a saved file: use arena.open");
    return finish_arena(L, h, error);
}

static int clone_arena(lua_State *L) {
    const handle *original = check_handle(L);
    handle *h = prepare_arena(L);
    arena_status status = arena_clone(&h->core, check_open(L, original));
    if (weight_reclaim(L, status)) status = arena_clone(&h->core, check_open(L, original));
    return finish_arena(L, h, arena_status_text(status));
}

int push_outcome(lua_State *L, arena_t *arena, arena_status status, const char *message) {
    if (status == ARENA_BROKEN_CHAIN) return raise_status(L, arena, status, 0);
    if (status != ARENA_OK) return push_failure(L, message);
    lua_pushboolean(L, true);
    return 1;
}

static int resize_arena(lua_State *L) {
    arena_t *arena = check_arena(L);
    arena_status status = arena_resize(arena, check_size(L, 2, "size"));
    if (status == ARENA_BAD_SIZE) return raise_bad_size(L, 2, arena_edition_of(arena));
    weight_follow(L, 1);
    return push_outcome(L, arena, status, arena_error(arena));
}

static int trim_arena(lua_State *L) {
    const handle *h = check_handle(L);
    arena_status status = arn_trim(check_open(L, h));
    if (weight_reclaim(L, status)) status = arn_trim(check_open(L, h));
    weight_follow(L, 1);
    return push_outcome(L, h->core, status, arena_error(h->core));
}

static int reset_arena(lua_State *L) {
    arena_reset(check_arena(L));
    return 0;
}

void handle_close(lua_State *L, handle *h) {
    if (!h->borrowed) arena_destroy(h->core);
    h->core = NULL;
    arn_unlock(h->lock);
    h->lock = NULL;
    weight_update(L, &h->weight, NULL);
}

static int close_arena(lua_State *L) {
    handle_close(L, check_handle(L));
    return 0;
}

static int arena_length(lua_State *L) {
    return push_size(L, arena_size(check_arena(L)));
}

static int describe_arena(lua_State *L) {
    const handle *h = check_handle(L);
    if (h->core == NULL)
        lua_pushliteral(L, "arena (closed)");
    else
        lua_pushfstring(L, "arena (%s, %d bytes): %p",
                        arena_edition_name(arena_edition_of(h->core)), (int)arena_size(h->core), h);
    return 1;
}

const luaL_Reg handle_functions[] = {
    {"new", new_arena},
    {"load", load_arena},
    {NULL, NULL},
};

const luaL_Reg handle_methods[] = {
    {"clone", clone_arena}, {"resize", resize_arena}, {"reset", reset_arena},
    {"close", close_arena}, {"trim", trim_arena},     {NULL, NULL},
};

const luaL_Reg handle_metamethods[] = {
    {"__gc", close_arena},
    {"__close", close_arena},
    {"__len", arena_length},
    {"__tostring", describe_arena},
    {NULL, NULL},
};

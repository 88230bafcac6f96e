/* arena.open and a:save. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "../../store/paths.h"
#include "../../store/store.h"
#include "binding.h"
#include "tables.h"

/* Places on the stack. */
enum { PATH = 1, OPTIONS, CREATE, LOCK, SIZE, EDITION, HANDLE };

#define LONGEST_PAUSE 0.005 /* seconds */

typedef struct {
    bool creates, locks;
    double patience; /* seconds */
    size_t size;
    arena_edition edition;
} opening;

static double check_patience(lua_State *L) {
    if (lua_type(L, LOCK) <= LUA_TBOOLEAN) return HUGE_VAL;
    luaL_argcheck(L, lua_type(L, LOCK) == LUA_TNUMBER && lua_tonumber(L, LOCK) >= 0, OPTIONS,
                  "lock must be true, or the seconds to wait");
    return lua_tonumber(L, LOCK);
}

/* What is no table is passed over: `arena.open(text:gsub(...))` gives a number. */
static opening take_options(lua_State *L) {
    lua_settop(L, lua_istable(L, OPTIONS) ? OPTIONS : PATH);
    lua_settop(L, OPTIONS);
    push_options(L, OPTIONS, (const char *const[]){"create", "lock", "size", "edition", NULL});
    luaL_argcheck(L, lua_type(L, CREATE) <= LUA_TBOOLEAN, OPTIONS, "create must be true or false");
    opening how = {lua_toboolean(L, CREATE), lua_toboolean(L, LOCK), check_patience(L),
                   ARENA_MAX_SIZE, ARENA_CLASSIC};
    if (!lua_isnil(L, EDITION)) how.edition = check_edition(L, OPTIONS);
    if (!lua_isnil(L, SIZE) && !(to_size(L, SIZE, &how.size) && how.size <= ARENA_MAX_SIZE &&
                                 how.size >= arena_min_size(how.edition)))
        luaL_argerror(L, OPTIONS, arena_status_text(ARENA_BAD_SIZE));
    return how;
}

/* ---- The lock ---- */

static double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static int do_nothing(lua_State *L) {
    (void)L;
    return 0;
}

/* The call lets a hook run, such as the one with which `lua` obeys Ctrl-C. */
static void pause_for(lua_State *L, double seconds) {
    nanosleep(&(struct timespec){.tv_nsec = (long)(seconds * 1e9)}, NULL);
    lua_pushcfunction(L, do_nothing);
    lua_call(L, 0, 0);
}

/* Returns as arn_try_lock does. An arena that was dropped may still have the lock. */
static int wait_for_lock(lua_State *L, handle *h, const char *path, double patience) {
    double start = seconds_now();
    int outcome = arn_try_lock(path, &h->lock);
    if (outcome == HELD_BY_THIS_PROCESS && lua_gc(L, LUA_GCISRUNNING) == 1) {
        lua_gc(L, LUA_GCCOLLECT);
        outcome = arn_try_lock(path, &h->lock);
    }
    for (double waited;
         outcome == HELD_BY_ANOTHER && (waited = seconds_now() - start) < patience;) {
        pause_for(L, waited / 4 < LONGEST_PAUSE ? waited / 4 : LONGEST_PAUSE);
        outcome = arn_try_lock(path, &h->lock);
    }
    return outcome;
}

static int push_lock_failure(lua_State *L, const char *path, int outcome) {
    if (outcome == HELD_BY_THIS_PROCESS)
        return luaL_error(
            L, "cannot lock %s: this process has it already, so close that arena first", path);
    const char *cause = outcome == HELD_BY_ANOTHER ? "another process has it" : strerror(outcome);
    return push_failure(L, lua_pushfstring(L, "cannot lock %s: %s", path, cause));
}

/* ---- The calls ---- */

static arena_status open_or_create(handle *h, const char *path, opening how,
                                   char error[ARENA_ERROR_SIZE]) {
    if (!how.creates || !arn_is_vacant(path)) return arena_open(&h->core, path, error);
    arena_status status = arena_create(&h->core, how.edition, how.size);
    snprintf(error, ARENA_ERROR_SIZE, "%s", arena_status_text(status));
    return status;
}

static int open_arena(lua_State *L) {
    const char *path = check_text(L, PATH, "path");
    opening how = take_options(L);
    handle *h = prepare_arena(L);
    int outcome = how.locks ? wait_for_lock(L, h, path, how.patience) : 0;
    if (outcome != 0) return push_lock_failure(L, path, outcome);
    char error[ARENA_ERROR_SIZE];
    arena_status status = open_or_create(h, path, how, error);
    if (weight_reclaim(L, status)) status = open_or_create(h, path, how, error);
    if (status == ARENA_OK) {
        weight_follow(L, HANDLE);
        return 1;
    }
    handle_close(L, h);
    return push_failure(L, lua_pushfstring(L, "cannot open %s: %s", path, error));
}

static int save_arena(lua_State *L) {
    arena_t *arena = check_arena(L);
    const char *path = check_text(L, 2, "path");
    char error[ARENA_ERROR_SIZE];
    arena_status status = arena_save(arena, path, error);
    bool has_message = status != ARENA_OK && status != ARENA_BROKEN_CHAIN;
    return push_outcome(L, arena, status,
                        has_message ? lua_pushfstring(L, "cannot save %s: %s", path, error) : NULL);
}

const luaL_Reg open_functions[] = {{"open", open_arena}, {NULL, NULL}};
const luaL_Reg save_methods[] = {{"save", save_arena}, {NULL, NULL}};

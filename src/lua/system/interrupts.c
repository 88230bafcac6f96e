#include "interrupts.h"

#include <signal.h>

#include "system.h"

#define NOTING "arena.host.Noting"

static struct sigaction hosts;
static volatile sig_atomic_t interrupted;

bool was_interrupted(void) {
    return interrupted != 0;
}

static void note_interrupt(int number) {
    interrupted = 1;
    hosts.sa_handler(number);
}

/* The userdata says whether it was the one to start noting. */
static int stop_noting(lua_State *L) {
    bool *is_noting = luaL_checkudata(L, 1, NOTING);
    if (!*is_noting) return 0;
    struct sigaction present;
    sigaction(SIGINT, NULL, &present);
    if (present.sa_handler == note_interrupt) sigaction(SIGINT, &hosts, NULL);
    interrupted = 0;
    *is_noting = false;
    return 0;
}

/* Without a plain handler there is no error to tell apart. */
static bool can_note(const struct sigaction *action) {
    return (action->sa_flags & SA_SIGINFO) == 0 && action->sa_handler != SIG_DFL &&
           action->sa_handler != SIG_IGN && action->sa_handler != note_interrupt;
}

static int note_interrupts(lua_State *L) {
    bool *is_noting = lua_newuserdatauv(L, sizeof *is_noting, 0);
    *is_noting = false;
    if (luaL_newmetatable(L, NOTING))
        luaL_setfuncs(L, (luaL_Reg[]){{"__close", stop_noting}, {"__gc", stop_noting}, {0}}, 0);
    lua_setmetatable(L, -2);
    struct sigaction action;
    sigaction(SIGINT, NULL, &action);
    if (!can_note(&action)) return 1;
    hosts = action;
    action.sa_handler = note_interrupt;
    *is_noting = sigaction(SIGINT, &action, NULL) == 0;
    return 1;
}

static int ask_if_interrupted(lua_State *L) {
    lua_pushboolean(L, was_interrupted());
    return 1;
}

const luaL_Reg interrupt_functions[] = {
    {"note_interrupts", note_interrupts},
    {"was_interrupted", ask_if_interrupted},
    {NULL, NULL},
};

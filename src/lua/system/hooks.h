/* Puts one count hook in front of whatever hook a thread has, such as a debugger's or luacov's,
 * which goes on getting its events. A coroutine inherits it from the thread that makes it. */
#ifndef SYSTEM_HOOKS_H
#define SYSTEM_HOOKS_H

#include "../lua_api.h"

/* Has `ours` called on this thread after each `count` instructions, or sooner. */
void hook_thread(lua_State *L, lua_Hook ours, int count);

/* Leaves the thread only its other hook. */
void unhook_thread(lua_State *L, lua_Hook ours);

/* For `ours` to call at each event, unless the thread has only count events, and so no other
 * hook. `count` is for the threads that it finds. */
void pass_event_on(lua_State *L, lua_Debug *event, lua_Hook ours, int count);

#endif

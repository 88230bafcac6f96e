/* What the parts of the `arena.core` module share.
 *
 * Two rules keep the module safe. A userdata is made, closed, before the memory that it will own,
 * so no Lua error can leak that memory. And any Lua allocation may run a finalizer that closes or
 * changes an arena, so no pointer into an arena is kept across one. */
#ifndef LUA_BINDING_H
#define LUA_BINDING_H

#include "../../core/arena.h"
#include "../../protocol/output.h"
#include "../lua54.h"

#define ARENA_TYPE "arena"

/* Every method has the arenas' metatable as its first upvalue: comparing with that is cheaper
 * than luaL_checkudata's lookup by name. */
#define ARENA_METATABLE lua_upvalueindex(1)

typedef struct {
    arena_t *core; /* NULL when closed */
    bool borrowed; /* from a session, which releases it */
} handle;

static inline handle *check_handle(lua_State *L) {
    handle *h = lua_touserdata(L, 1);
    if (h == NULL || !lua_getmetatable(L, 1) || !lua_rawequal(L, -1, ARENA_METATABLE))
        luaL_typeerror(L, 1, ARENA_TYPE);
    lua_pop(L, 1);
    return h;
}

static inline arena_t *check_open(lua_State *L, const handle *h) {
    if (h->core == NULL) luaL_error(L, "attempt to use a closed arena");
    return h->core;
}

static inline arena_t *check_arena(lua_State *L) {
    return check_open(L, check_handle(L));
}

/* ---- errors.c ---- */

/* Raises the arena's latest error, blaming argument `arg` unless the chain is at fault. */
int raise_status(lua_State *L, arena_t *arena, arena_status status, int arg);

typedef struct {
    arena_edition edition;
    size_t first;
} arena_options;

arena_options check_options(lua_State *L, int arg, bool allow_first);

/* ---- weight.c: tells the collector of memory that it cannot see ---- */

void weight_open(lua_State *L);
void weight_add(lua_State *L, size_t bytes);
void weight_remove(lua_State *L, size_t bytes);
size_t weight_of(const arena_t *arena);

/* Collects garbage if arenas may have piled up. Call it before making one. */
void weight_settle(lua_State *L);

/* ---- capture.c: protocol output, gathered with no call into Lua ---- */

typedef struct {
    char *bytes;
    size_t size, capacity;
} text;

typedef struct {
    text output;
    text errors; /* each ends in a zero byte */
    bool out_of_memory;
} capture;

void capture_open(lua_State *L);
capture *capture_new(lua_State *L);
output capture_output(capture *c, char buffer[OUTPUT_ROOM]);
void capture_error(void *context, const char *message);

/* Flushes `out`, and pushes the output, and if asked the list of errors. */
int capture_push(lua_State *L, output *out, bool with_errors);

/* ---- The functions that Lua sees ---- */

handle *handle_new(lua_State *L);
void session_open(lua_State *L);
void packing_open(lua_State *L);

extern const luaL_Reg handle_functions[], handle_methods[], handle_metamethods[];
extern const luaL_Reg block_methods[], access_methods[], inspect_methods[], session_functions[];
extern const luaL_Reg private_functions[];

/* ---- access.c ---- */

typedef struct {
    unsigned char *at;
    size_t size;
} block_span;

/* The data of the block in argument `arg`, from the offset in the next argument to its end. */
block_span check_block_from(lua_State *L, arena_t *arena, int arg, size_t offset);

/* Raises unless `size` bytes fit in the span. */
void check_fits(lua_State *L, block_span span, size_t size, int arg);

#endif

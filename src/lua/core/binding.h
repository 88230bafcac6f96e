/* What the parts of the `arena.core` module share.
 *
 * Two rules keep the module safe. A userdata is made, closed, before the memory that it will own,
 * so no Lua error can leak that memory. And any Lua allocation may run a finalizer that closes or
 * changes an arena, so no pointer into an arena is kept across one. */
#ifndef LUA_BINDING_H
#define LUA_BINDING_H

#include "../../core/arena.h"
#include "../../protocol/output.h"
#include "../../store/lock.h"
#include "../lua_api.h"

/* The userdata that are used in loops start with a tag: the address of a constant of their own.
 * Testing that takes half the calls into Lua that comparing metatables does. */
static inline void *check_tagged(lua_State *L, size_t size, const char *tag) {
    const char **start = lua_touserdata(L, 1);
    if (start == NULL || lua_rawlen(L, 1) != size || *start != tag) luaL_typeerror(L, 1, tag);
    return start;
}

extern const char handle_tag[];

typedef struct {
    const char *tag;
    arena_t *core; /* NULL when closed */
    bool borrowed; /* from a session, which releases it */
    uint32_t weight;
    file_lock *lock; /* or NULL */
} handle;

static inline handle *check_handle(lua_State *L) {
    return check_tagged(L, sizeof(handle), handle_tag);
}

static inline arena_t *check_open(lua_State *L, const handle *h) {
    if (h->core == NULL) luaL_error(L, "attempt to use a closed arena");
    return h->core;
}

static inline arena_t *check_arena(lua_State *L) {
    return check_open(L, check_handle(L));
}

/* ---- errors.c ---- */

/* Raises the arena's latest error, blaming argument `arg` unless it is 0 or the chain is at fault.
 */
int raise_status(lua_State *L, arena_t *arena, arena_status status, int arg);

/* Returns nil and a message if there was no room or memory for a block, and raises otherwise. */
int push_refusal(lua_State *L, arena_t *arena, arena_status status, lua_Integer size, int arg);

/* Raises the message that push_refusal left. */
int raise_refusal(lua_State *L);

/* Raises what push_refusal would push or raise. */
int raise_lack(lua_State *L, arena_t *arena, arena_status status, uint64_t size);

/* Pushes why argument `arg` cannot be a block. */
const char *push_no_block(lua_State *L, int arg);

static inline size_t check_block(lua_State *L, int arg) {
    size_t block;
    if (!to_size(L, arg, &block)) luaL_argerror(L, arg, push_no_block(L, arg));
    return block;
}

/* Raises if an argument that is not nil follows argument `last`. */
void check_no_more(lua_State *L, int last, const char *advice);

/* Advice for a call that takes nil, and so would take a failed allocation's `nil, message`. */
#define AFTER_A_FAILURE "did the call that gave the block fail?"

/* A string with no zero byte. */
const char *check_text(lua_State *L, int arg, const char *what);

typedef struct {
    arena_edition edition;
    size_t first;
} arena_options;

/* The value on top of the stack, which argument `arg` gave. */
arena_edition check_edition(lua_State *L, int arg);

arena_options check_options(lua_State *L, int arg, bool allow_first);

/* ---- weight.c: tells the collector of memory that it cannot see ---- */

void weight_open(lua_State *L);

/* Makes *weight, and with it the sum of all, what `arena` weighs now. NULL weighs nothing. */
void weight_update(lua_State *L, uint32_t *weight, const arena_t *arena);

/* The same for the handle at `index`, which is from now on weighed again as its arena fills. */
void weight_follow(lua_State *L, int index);

/* Collects garbage if arenas may have piled up. Call it before making one. */
void weight_settle(lua_State *L);

/* Collects garbage if an arena could not be made for lack of memory, and says whether it did. A
 * dead arena that was hardly used weighs little, and may still hold gigabytes of addresses. */
bool weight_reclaim(lua_State *L, arena_status status);

/* ---- capture.c: protocol output, gathered with no call into Lua ---- */

typedef struct {
    char *bytes;
    size_t size, capacity;
} byte_buffer;

typedef struct {
    byte_buffer output;
    byte_buffer errors; /* each ends in a zero byte */
    bool out_of_memory;
} capture;

void capture_open(lua_State *L);
capture *capture_new(lua_State *L);
output capture_output(capture *c, char buffer[OUTPUT_ROOM]);
void capture_error(void *context, const char *message);

/* Flushes `out`, and pushes the output, and if asked the list of errors. */
int capture_push(lua_State *L, output *out, bool with_errors);

/* ---- handle.c ---- */

/* Pushes a handle that is closed. */
handle *handle_new(lua_State *L);

/* Pushes the handle of an empty arena, which is closed after a failure. */
arena_status push_new_arena(lua_State *L, arena_edition edition, size_t size);

/* Pushes a closed handle for an arena that is about to be made. */
handle *prepare_arena(lua_State *L);

/* Raises for a broken chain. Any other failure is nil and the message. */
int push_outcome(lua_State *L, arena_t *arena, arena_status status, const char *message);

void handle_close(lua_State *L, handle *h);

/* ---- The functions that Lua sees ---- */

void session_open(lua_State *L);
void pack_open(lua_State *L);

/* With the methods on top of the stack, which it pops. */
void array_open(lua_State *L);

/* An arena_mover that sets `[from] = to` in the table on top of the stack, which has the room. */
void note_move(void *L, size_t from, size_t to);

extern const luaL_Reg handle_functions[], handle_methods[], handle_metamethods[];
extern const luaL_Reg block_methods[], access_methods[], unpack_methods[], inspect_methods[];
extern const luaL_Reg schema_methods[], column_methods[], migrate_methods[], loop_methods[];
extern const luaL_Reg link_methods[], search_methods[], open_functions[], save_methods[];
extern const luaL_Reg record_methods[], array_methods[], session_functions[], private_functions[];

#endif

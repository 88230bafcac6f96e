/* `arena.heap`: the guarded heap from Lua. A pointer is an offset from the heap's first byte.
 *
 * The heap is one per process, so the state that sets it up owns it until it cleans it or closes.
 * That state's `owner` userdata keeps the file names that blocks point to. */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "../../heap/heap.h"
#include "../lua_api.h"

MODULE_ENTRY int luaopen_arena_heap(lua_State *L);

#define OWNER_KEY "arena.heap"
#define OWNER lua_upvalueindex(1)
#define VARIANT lua_upvalueindex(2)

enum { ALIGNED = 1, DEBUG = 2 };

typedef struct {
    char *report; /* held here, so that an error while copying it cannot leak it */
} owner;

static _Atomic(owner *) current_owner;

static void check_access(lua_State *L) {
    owner *current = current_owner;
    if (current != NULL && current != lua_touserdata(L, OWNER))
        luaL_error(L, "the heap belongs to another Lua state");
}

static int setup(lua_State *L) {
    owner *none = NULL;
    if (!atomic_compare_exchange_strong(&current_owner, &none, lua_touserdata(L, OWNER)))
        check_access(L);
    if (heap_setup() != 0) return push_failure(L, "not enough memory");
    lua_pushboolean(L, true);
    return 1;
}

static void release(lua_State *L, int index) {
    owner *self = lua_touserdata(L, index);
    free(self->report);
    self->report = NULL;
    if (current_owner != self) return;
    heap_clean();
    lua_getiuservalue(L, index, 1);
    for (lua_pushnil(L); lua_next(L, -2);) {
        lua_pushvalue(L, -2);
        lua_pushnil(L);
        lua_rawset(L, -5);
        lua_pop(L, 1);
    }
    current_owner = NULL;
}

static int clean(lua_State *L) {
    check_access(L);
    release(L, OWNER);
    return 0;
}

static int owner_gc(lua_State *L) {
    release(L, 1);
    return 0;
}

/* ---- Pointers ---- */

static void *optional_pointer(lua_State *L, int arg) {
    if (lua_isnoneornil(L, arg)) return NULL;
    lua_Integer offset = luaL_checkinteger(L, arg);
    struct heap_stats heap = heap_get_stats();
    static char foreign; /* stands for every address outside the heap */
    return (lua_Unsigned)offset < heap.reserved_bytes ? (char *)heap.base + offset : &foreign;
}

static lua_Integer offset_of(const void *pointer) {
    return (const char *)pointer - (const char *)heap_get_stats().base;
}

static int push_pointer(lua_State *L, const void *pointer) {
    if (pointer == NULL) return push_failure(L, "no block was allocated");
    lua_pushinteger(L, offset_of(pointer));
    return 1;
}

static char *check_range(lua_State *L, size_t size) {
    check_access(L);
    size_t offset = check_size(L, 1, "pointer");
    struct heap_stats heap = heap_get_stats();
    if (heap.base == NULL) luaL_error(L, "the heap is not set up");
    if (offset > heap.reserved_bytes || size > heap.reserved_bytes - offset)
        ARGUMENT_ERROR(L, 1, "the range leaves the heap's %I bytes",
                       (lua_Integer)heap.reserved_bytes);
    return (char *)heap.base + offset;
}

static int read_bytes(lua_State *L) {
    size_t size = check_size(L, 2, "length");
    lua_pushlstring(L, check_range(L, size), size);
    return 1;
}

static int write_bytes(lua_State *L) {
    size_t size;
    const char *bytes = check_string(L, 2, &size);
    memcpy(check_range(L, size), bytes, size);
    return 0;
}

/* ---- Allocation ---- */

typedef struct {
    bool aligned;
    int line;
    const char *file;
} request;

/* Returns the owner's copy of the string on top, which lives until the heap is cleaned. */
static const char *keep_name(lua_State *L) {
    int name = lua_gettop(L);
    lua_getiuservalue(L, OWNER, 1);
    lua_pushvalue(L, name);
    if (lua_rawget(L, name + 1) == LUA_TSTRING) return lua_tostring(L, -1);
    lua_pushvalue(L, name);
    lua_pushvalue(L, name);
    lua_rawset(L, name + 1);
    return lua_tostring(L, name);
}

/* Skips C callers, such as pcall. */
static bool find_lua_caller(lua_State *L, lua_Debug *caller) {
    for (int level = 1; lua_getstack(L, level, caller); level++)
        if (lua_getinfo(L, "Sl", caller) && strcmp(caller->what, "C") != 0) return true;
    return false;
}

/* May run finalizers, so it comes before any pointer is worked out. */
static request begin_request(lua_State *L) {
    lua_settop(L, 2);
    lua_Integer variant = lua_tointeger(L, VARIANT);
    request r = {.aligned = variant & ALIGNED};
    lua_Debug caller;
    if (variant & DEBUG && find_lua_caller(L, &caller)) {
        lua_pushstring(L, caller.source[0] == '@' ? caller.source + 1 : caller.short_src);
        r.file = keep_name(L);
        r.line = caller.currentline;
    }
    check_access(L);
    return r;
}

static int malloc_block(lua_State *L) {
    size_t size = check_size(L, 1, "size");
    request r = begin_request(L);
    return push_pointer(L, r.aligned ? heap_malloc_aligned_debug(size, r.line, r.file)
                                     : heap_malloc_debug(size, r.line, r.file));
}

static int calloc_block(lua_State *L) {
    size_t number = check_size(L, 1, "number");
    size_t size = check_size(L, 2, "size");
    request r = begin_request(L);
    return push_pointer(L, r.aligned ? heap_calloc_aligned_debug(number, size, r.line, r.file)
                                     : heap_calloc_debug(number, size, r.line, r.file));
}

static int realloc_block(lua_State *L) {
    size_t size = check_size(L, 2, "size");
    request r = begin_request(L);
    void *block = optional_pointer(L, 1);
    return push_pointer(L, r.aligned ? heap_realloc_aligned_debug(block, size, r.line, r.file)
                                     : heap_realloc_debug(block, size, r.line, r.file));
}

static int free_block(lua_State *L) {
    check_access(L);
    heap_free(optional_pointer(L, 1));
    return 0;
}

/* ---- Checks and inspection ---- */

static int validate(lua_State *L) {
    check_access(L);
    lua_pushinteger(L, heap_validate());
    return 1;
}

static int pointer_type(lua_State *L) {
    static const char *const names[] = {
        [pointer_null] = "null",
        [pointer_heap_corrupted] = "heap_corrupted",
        [pointer_control_block] = "control_block",
        [pointer_inside_fences] = "inside_fences",
        [pointer_inside_data_block] = "inside_data_block",
        [pointer_unallocated] = "unallocated",
        [pointer_valid] = "valid",
    };
    check_access(L);
    lua_pushstring(L, names[get_pointer_type(optional_pointer(L, 1))]);
    return 1;
}

static int largest_used_block_size(lua_State *L) {
    check_access(L);
    return push_size(L, heap_get_largest_used_block_size());
}

static int push_block(lua_State *L, const struct heap_block *block) {
    lua_Integer pointer = offset_of(block->pointer);
    lua_pushstring(L, block->file); /* first: a finalizer may clean the heap, and drop the name */
    lua_createtable(L, 0, 7);
    lua_insert(L, -2);
    lua_setfield(L, -2, "file");
    if (block->file != NULL) set_integer(L, "line", block->line);
    set_integer(L, "pointer", pointer);
    set_integer(L, "size", (lua_Integer)block->size);
    set_flag(L, "front_fence_hit", block->damage & HEAP_FRONT_FENCE_HIT);
    set_flag(L, "rear_fence_hit", block->damage & HEAP_REAR_FENCE_HIT);
    set_flag(L, "header_hit", block->damage & HEAP_HEADER_HIT);
    return 1;
}

static int get_block(lua_State *L) {
    check_access(L);
    struct heap_block block;
    if (!heap_get_block(optional_pointer(L, 1), &block))
        return push_failure(L, "no live block with a sound header starts there");
    return push_block(L, &block);
}

static int step_blocks(lua_State *L) {
    check_access(L);
    lua_Integer after = lua_tointeger(L, lua_upvalueindex(2));
    struct heap_stats heap = heap_get_stats();
    struct heap_block block;
    if ((lua_Unsigned)after >= heap.reserved_bytes ||
        !heap_next_block((char *)heap.base + after, &block))
        return 0;
    lua_pushinteger(L, offset_of(block.pointer));
    lua_replace(L, lua_upvalueindex(2));
    return push_block(L, &block);
}

static int each_block(lua_State *L) {
    lua_pushvalue(L, OWNER);
    lua_pushinteger(L, 0);
    lua_pushcclosure(L, step_blocks, 2);
    return 1;
}

static int stats(lua_State *L) {
    check_access(L);
    struct heap_stats heap = heap_get_stats();
    lua_createtable(L, 0, 4);
    set_integer(L, "reserved_bytes", (lua_Integer)heap.reserved_bytes);
    set_integer(L, "blocks", (lua_Integer)heap.blocks);
    set_integer(L, "used_bytes", (lua_Integer)heap.used_bytes);
    set_integer(L, "bad_frees", (lua_Integer)heap.bad_frees);
    return 1;
}

static int report(lua_State *L) {
    check_access(L);
    owner *self = lua_touserdata(L, OWNER);
    size_t size;
    free(self->report);
    self->report = NULL;
    FILE *text = open_memstream(&self->report, &size);
    if (text == NULL) return luaL_error(L, "not enough memory");
    size_t findings = heap_report(text);
    bool cut_short = ferror(text);
    if (fclose(text) != 0 || cut_short) return luaL_error(L, "not enough memory");
    lua_pushlstring(L, self->report, size);
    return 1 + push_size(L, findings);
}

static int set_full_checks(lua_State *L) {
    check_access(L);
    luaL_checktype(L, 1, LUA_TBOOLEAN);
    heap_set_full_checks(lua_toboolean(L, 1));
    return 0;
}

static int set_limit(lua_State *L) {
    check_access(L);
    heap_set_sbrk_limit(optional_size(L, 1, "bytes", SIZE_MAX));
    return 0;
}

/* ---- The module ---- */

static void push_owner(lua_State *L) {
    if (lua_getfield(L, LUA_REGISTRYINDEX, OWNER_KEY) == LUA_TUSERDATA) return;
    *(owner *)lua_newuserdatauv(L, sizeof(owner), 1) = (owner){NULL};
    lua_newtable(L);
    lua_setiuservalue(L, -2, 1);
    lua_createtable(L, 0, 1);
    lua_pushcfunction(L, owner_gc);
    lua_setfield(L, -2, "__gc");
    lua_setmetatable(L, -2);
    lua_pushvalue(L, -1);
    lua_setfield(L, LUA_REGISTRYINDEX, OWNER_KEY);
}

static void add_family(lua_State *L, int owner_index, const char *name, lua_CFunction function) {
    static const char *const suffixes[] = {"", "_aligned", "_debug", "_aligned_debug"};
    for (int variant = 0; variant <= (ALIGNED | DEBUG); variant++) {
        lua_pushfstring(L, "%s%s", name, suffixes[variant]);
        lua_pushvalue(L, owner_index);
        lua_pushinteger(L, variant);
        lua_pushcclosure(L, function, 2);
        lua_rawset(L, -3);
    }
}

int luaopen_arena_heap(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"setup", setup},
        {"clean", clean},
        {"free", free_block},
        {"read", read_bytes},
        {"write", write_bytes},
        {"validate", validate},
        {"pointer_type", pointer_type},
        {"largest_used_block_size", largest_used_block_size},
        {"block", get_block},
        {"blocks", each_block},
        {"stats", stats},
        {"report", report},
        {"set_full_checks", set_full_checks},
        {"set_limit", set_limit},
        {NULL, NULL},
    };
    luaL_checkversion(L);
    heap_set_handler(NULL, NULL);
    push_owner(L);
    int owner_index = lua_gettop(L);
    luaL_newlibtable(L, functions);
    lua_pushvalue(L, owner_index);
    luaL_setfuncs(L, functions, 1);
    add_family(L, owner_index, "malloc", malloc_block);
    add_family(L, owner_index, "calloc", calloc_block);
    add_family(L, owner_index, "realloc", realloc_block);
    return 1;
}

/* usage: lua_on_heap LIMIT CODE
 * Runs Lua code in a state that lives on the guarded heap, in at most LIMIT bytes of it.
 * cc lua_on_heap.c -lheap -pthread $(pkg-config --cflags --libs lua5.4) */
#include <arena/heap.h>
#include <lauxlib.h>
#include <lualib.h>
#include <stdlib.h>

typedef struct {
    size_t used, limit;
} budget;

static void *allocate(void *context, void *block, size_t old_size, size_t size) {
    budget *b = context;
    if (block == NULL) old_size = 0; /* it holds the new object's type, not a size */
    if (size > old_size && size - old_size > b->limit - b->used) return NULL;
    void *moved = HEAP_REALLOC(block, size);
    if (moved != NULL || size == 0) b->used = b->used - old_size + size;
    return moved;
}

/* Opening the libraries can run out of memory too, so it happens in a protected call. */
static int run(lua_State *L) {
    const char *code = lua_touserdata(L, 1);
    luaL_openlibs(L);
    return luaL_dostring(L, code) ? lua_error(L) : 0;
}

static const char *error_text(lua_State *L) {
    return lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "an error that is no string";
}

int main(int argc, char **argv) {
    if (argc != 3 || heap_setup() != 0) {
        fputs("usage: lua_on_heap LIMIT CODE\n", stderr);
        return 2;
    }
    budget b = {.limit = strtoul(argv[1], NULL, 10)};
#if LUA_VERSION_NUM >= 505
    lua_State *L = lua_newstate(allocate, &b, 0);
#else
    lua_State *L = lua_newstate(allocate, &b);
#endif
    if (L == NULL) {
        puts("not enough memory");
    } else {
        lua_pushcfunction(L, run);
        lua_pushlightuserdata(L, argv[2]);
        if (lua_pcall(L, 1, 0, 0) != LUA_OK) puts(error_text(L));
        lua_close(L);
    }
    printf("%zu blocks and %zu bytes are live\n", heap_get_stats().blocks, b.used);
    size_t findings = heap_report(stdout);
    heap_clean();
    return findings > 0;
}

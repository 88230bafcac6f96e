/* usage: trace arena|malloc MIB SCRIPT [ARGUMENT]
 * Records every allocation and free that a Lua script makes, and replays them in an arena of that
 * many MiB, or with malloc. Prints the nanoseconds that one takes. A resize counts as both. */
#include <lauxlib.h>
#include <lualib.h>
#include <string.h>

#include "../../src/core/arena.h"
#include "../support/check.h"
#include "clock.h"

enum { MOST_EVENTS = 1 << 24, PREFIX = 16, ROUNDS = 3 };

/* Slots are reused, so that the replay's own table stays small. */
static struct {
    uint32_t slot;
    uint32_t size; /* 0: a free */
} events[MOST_EVENTS];
static uint32_t spare_slots[MOST_EVENTS];
static uint32_t event_count, slot_count, spare_count;

static uint32_t record(uint32_t slot, size_t size) {
    CHECK(event_count < MOST_EVENTS);
    events[event_count].slot = slot;
    events[event_count++].size = (uint32_t)size;
    return slot;
}

static void *recording_allocator(void *unused, void *old, size_t old_size, size_t size) {
    (void)unused;
    uint32_t *block = size > 0 ? malloc(PREFIX + size) : NULL;
    if (block != NULL) {
        *block = record(spare_count > 0 ? spare_slots[--spare_count] : slot_count++, size);
        if (old != NULL) memcpy((char *)block + PREFIX, old, size < old_size ? size : old_size);
    }
    if (old != NULL) {
        uint32_t *start = (void *)((char *)old - PREFIX);
        spare_slots[spare_count++] = record(*start, 0);
        free(start);
    }
    return block != NULL ? (char *)block + PREFIX : NULL;
}

static void record_script(const char *path, const char *argument) {
#if LUA_VERSION_NUM >= 505
    lua_State *L = lua_newstate(recording_allocator, NULL, 0);
#else
    lua_State *L = lua_newstate(recording_allocator, NULL);
#endif
    CHECK(L != NULL);
    luaL_openlibs(L);
    CHECK(luaL_dostring(L, "function print() end") == LUA_OK && luaL_loadfile(L, path) == LUA_OK);
    lua_pushstring(L, argument);
    lua_call(L, 1, 0);
    lua_close(L);
}

static void replay_in_arena(arena_t *arena) {
    static size_t blocks[MOST_EVENTS];
    for (uint32_t i = 0; i < event_count; i++) {
        size_t *block = &blocks[events[i].slot];
        CHECK((events[i].size > 0 ? arena_alloc(arena, events[i].size, block)
                                  : arena_free(arena, *block)) == ARENA_OK);
    }
}

static void replay_with_malloc(void) {
    static void *blocks[MOST_EVENTS];
    for (uint32_t i = 0; i < event_count; i++) {
        void **block = &blocks[events[i].slot];
        if (events[i].size == 0)
            free(*block); /* NOLINT: the trace frees each block once */
        else
            CHECK((*block = malloc(events[i].size)) != NULL);
    }
}

int main(int argc, char **argv) {
    arena_t *arena;
    CHECK(argc >= 4);
    CHECK(arena_create(&arena, ARENA_CLASSIC, (strtoul(argv[2], NULL, 10) << 20) - 1) == ARENA_OK);
    record_script(argv[3], argv[4]);
    double best = 1e9;
    for (int round = 0; round < ROUNDS; round++) {
        double start = seconds();
        if (strcmp(argv[1], "arena") == 0)
            replay_in_arena(arena);
        else
            replay_with_malloc();
        double taken = seconds() - start;
        best = taken < best ? taken : best;
    }
    printf("%.1f\n", best * 1e9 / event_count);
    return 0;
}

/* What the iterators over an arena share. Each remembers only how far it has come, so only a call
 * that moves many blocks can mislead it. */
#ifndef LUA_LOOPS_H
#define LUA_LOOPS_H

#include "binding.h"

typedef struct {
    const handle *arena;  /* kept alive as the iterator's second upvalue */
    unsigned number;      /* of the record that it is over, or 0 for all blocks */
    uint64_t compactions; /* these two are as they were at its start */
    uint32_t migrations;
} loop;

/* For an open arena. */
loop start_loop(const handle *h, unsigned number);

/* The open arena. Raises if its blocks have moved since the start. */
arena_t *check_unmoved(lua_State *L, const loop *l);

/* Pushes an iterator over the blocks that hold record `number`, for the arena at `index`. */
int push_blocks_of(lua_State *L, int index, unsigned number);

#endif

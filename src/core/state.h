/* What an arena holds: its chain, and what only the public calls care about. */
#ifndef ARENA_STATE_H
#define ARENA_STATE_H

#include "arena.h"
#include "edition.h"
#include "index/chain.h"
#include "watcher.h"

_Static_assert(HEADER == ARENA_HEADER_SIZE, "the index and the interface agree");

struct arena {
    chain chain;
    arena_edition edition;
    edition_traits traits;
    pages memory;
    uint32_t growth_mark; /* a tail past this is the time to ask for pages ahead of it */

    const watcher *watcher; /* or NULL */
    void *watched;          /* its own */
    uint64_t compactions;   /* that moved a block */

    uint32_t peak_used_bytes;
    uint64_t failed_allocs;

    arena_fault fault;
    const char *error;
    char message[ARENA_ERROR_SIZE];
};

static inline void note_peak(arena_t *arena) {
    if (arena->chain.used_bytes > arena->peak_used_bytes)
        arena->peak_used_bytes = arena->chain.used_bytes;
}

#endif

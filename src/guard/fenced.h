/* Blocks on the heap, between fences, with a quarantine for freed ones. Each call needs the lock,
 * and stops the process at damage or a bad free. */
#ifndef GUARD_FENCED_H
#define GUARD_FENCED_H

#include "tag.h"

/* One that has had many `moves` gets room to grow, so that growing by little takes linear time. */
void *fenced_allocate(size_t size, size_t align, caller who, int moves);

typedef struct {
    size_t had; /* its size before */
    int moves;  /* that it has had, with the one that it needs now */
    bool is_done;
} resizing;

/* Changes the size of a block that has the room. */
resizing fenced_resize(void *pointer, size_t size, caller who);

void fenced_release(void *pointer, site_id freed);

/* What is no block has size 0. */
size_t fenced_size(void *pointer);

/* Goes on to the next live block in address order, from one whose data is NULL at first. */
bool fenced_next(live_block *after);

void fenced_check(void);

/* Leaves the blocks that there are now out of later checks. */
void fenced_disown(void);

#endif

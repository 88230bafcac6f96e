/* The life of a guarded process: its start, its forks and its end. */
#ifndef GUARD_PROCESS_H
#define GUARD_PROCESS_H

#include <stdbool.h>

/* False in a child of vfork, which shares our memory and must leave it alone. */
bool guard_owns_memory(void);

/* Checks all blocks, unless this thread is amid a change to them. */
void guard_check_heap(void);

#endif

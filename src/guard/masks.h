/* Keeps the signals of faults unblocked, since the kernel kills a thread that faults with its
 * signal blocked, and no handler could report it. The program is shown the mask that it set. */
#ifndef GUARD_MASKS_H
#define GUARD_MASKS_H

#include <signal.h>
#include <stdbool.h>

bool guard_is_fault(int number);

/* Takes those signals out of a set, and returns them as bits; and puts such bits back. */
unsigned guard_spare_faults(sigset_t *set);
void guard_restore_faults(sigset_t *set, unsigned bits);

/* Whether the program has asked for this thread to block it. */
bool guard_seems_blocked(int number);

/* Blocks it truly. */
void guard_block(int number);

#endif

/* Puts off the signals that would end or stop us, while there are children to see to first. */
#ifndef SYSTEM_SIGNALS_H
#define SYSTEM_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

enum { DEFERRED_SIGNALS = 7 };

typedef struct {
    struct sigaction actions[DEFERRED_SIGNALS];
} saved_signals;

/* Also makes children waitable, which they are not while SIGCHLD is ignored. */
void signals_defer(saved_signals *saved);

/* Restores the actions, and raises the signal that asked us to end, if one did. */
void signals_resume(const saved_signals *saved);

/* The signal that has asked us to end, or 0. */
int signals_ending(void);

/* After Ctrl-Z, stops `group` (0 for none) and ourselves, and returns when both go on. */
void signals_obey_stop(pid_t group);

/* For a child that has all signals blocked: drops those that are pending, and unblocks them with
 * their default actions. */
void signals_start_afresh(void);

#endif

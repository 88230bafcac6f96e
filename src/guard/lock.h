/* The one lock over all that the guard keeps. */
#ifndef GUARD_LOCK_H
#define GUARD_LOCK_H

#include <stdbool.h>

#define PER_THREAD _Thread_local __attribute__((tls_model("initial-exec")))

/* For a function that takes the place of the C library's. */
#define REPLACES __attribute__((visibility("default")))

/* For a signal's handler. Some versions of qemu call one with its stack out of alignment. */
#ifdef __x86_64__
#define HANDLER __attribute__((force_align_arg_pointer))
#else
#define HANDLER
#endif

void guard_lock(void);
void guard_unlock(void);

/* Whether this thread holds the lock or waits for it, as it may when a signal comes. */
bool guard_is_busy(void);

/* For such a signal: raises it again when the thread is done. */
void guard_raise_later(int number);

#endif

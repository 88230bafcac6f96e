/* Stops the other threads for the search for leaks, to learn their registers, and which part of
 * each one's stack is dead. One that does not stop is left out, and all its stack then counts as
 * live. */
#ifndef GUARD_THREADS_H
#define GUARD_THREADS_H

#include <stddef.h>
#include <stdint.h>

enum { MOST_REGISTER_WORDS = 96 };

typedef struct {
    uintptr_t descriptor;    /* its pthread_t, which lies at the top of a stack that libc made */
    _Atomic uintptr_t stack; /* the lowest live address; 0 until it has stopped */
    uintptr_t registers[MOST_REGISTER_WORDS];
} stopped_thread;

/* Returns how many there are at *threads. Call it with the lock, and only when the process ends. */
size_t guard_stop_threads(const stopped_thread **threads);

/* Those that were woken from a sleep stay stopped, since they must not see that. */
void guard_resume_threads(void);

#endif

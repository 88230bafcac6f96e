#include "lock.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>

#if __GLIBC_PREREQ(2, 32)
#include <sys/single_threaded.h>
#define HAS_THREADS (!__libc_single_threaded)
#else
#define HAS_THREADS true
#endif

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static PER_THREAD volatile sig_atomic_t is_busy, put_off;
static PER_THREAD bool is_locked; /* a lone thread needs no lock */

/* The fences keep the work between the two stores to is_busy, where a signal's handler expects it,
 * even if these are inlined and no mutex is taken. */
void guard_lock(void) {
    is_busy = true;
    is_locked = HAS_THREADS;
    if (is_locked) pthread_mutex_lock(&lock);
    atomic_signal_fence(memory_order_seq_cst);
}

void guard_unlock(void) {
    atomic_signal_fence(memory_order_seq_cst);
    if (is_locked) pthread_mutex_unlock(&lock);
    is_busy = false;
    int number = put_off;
    if (number == 0) return;
    put_off = 0;
    raise(number);
}

bool guard_is_busy(void) {
    return is_busy;
}

void guard_raise_later(int number) {
    put_off = number;
}

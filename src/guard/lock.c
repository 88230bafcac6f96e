#include "lock.h"

#include <pthread.h>
#include <signal.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static PER_THREAD volatile sig_atomic_t is_busy, put_off;

void guard_lock(void) {
    is_busy = true;
    pthread_mutex_lock(&lock);
}

void guard_unlock(void) {
    pthread_mutex_unlock(&lock);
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

#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "masks.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>

#include "lock.h"

static const int faults[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE};
enum { FAULTS = sizeof faults / sizeof faults[0] };

static int (*set_in_libc)(int, const sigset_t *, sigset_t *);
static PER_THREAD unsigned believed; /* a bit for each, by its number */

bool guard_is_fault(int number) {
    for (int i = 0; i < FAULTS; i++)
        if (faults[i] == number) return true;
    return false;
}

unsigned guard_spare_faults(sigset_t *set) {
    unsigned bits = 0;
    for (int i = 0; i < FAULTS; i++) {
        if (sigismember(set, faults[i]) == 1) bits |= 1U << faults[i];
        sigdelset(set, faults[i]);
    }
    return bits;
}

void guard_restore_faults(sigset_t *set, unsigned bits) {
    for (int i = 0; i < FAULTS; i++)
        if (bits >> faults[i] & 1) sigaddset(set, faults[i]);
}

bool guard_seems_blocked(int number) {
    return guard_is_fault(number) && believed >> number & 1;
}

static int set_mask(int how, const sigset_t *set, sigset_t *old) {
    if (set_in_libc == NULL) *(void **)&set_in_libc = dlsym(RTLD_NEXT, "pthread_sigmask");
    return set_in_libc(how, set, old);
}

void guard_block(int number) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    set_mask(SIG_BLOCK, &set, NULL);
}

REPLACES int pthread_sigmask(int how, const sigset_t *set, sigset_t *old) {
    unsigned before = believed;
    sigset_t spared;
    if (set != NULL) {
        spared = *set;
        unsigned bits = guard_spare_faults(&spared);
        if (how == SIG_BLOCK) believed |= bits;
        if (how == SIG_SETMASK) believed = bits;
        if (how == SIG_UNBLOCK) believed &= ~bits;
    }
    int error = set_mask(how, set != NULL && how != SIG_UNBLOCK ? &spared : set, old);
    if (error == 0 && old != NULL) guard_restore_faults(old, before);
    return error;
}

REPLACES int sigprocmask(int how, const sigset_t *set, sigset_t *old) {
    int error = pthread_sigmask(how, set, old);
    if (error != 0) errno = error;
    return error != 0 ? -1 : 0;
}

#if __GLIBC_PREREQ(2, 32)
REPLACES int pthread_attr_setsigmask_np(pthread_attr_t *attributes, const sigset_t *set) {
    int (*in_libc)(pthread_attr_t *, const sigset_t *);
    *(void **)&in_libc = dlsym(RTLD_NEXT, "pthread_attr_setsigmask_np");
    if (set == NULL) return in_libc(attributes, NULL);
    sigset_t spared = *set;
    guard_spare_faults(&spared);
    return in_libc(attributes, &spared);
}
#endif

/* A mask is inherited across exec. */
__attribute__((constructor)) static void unblock_faults(void) {
    sigset_t inherited;
    if (pthread_sigmask(SIG_BLOCK, NULL, &inherited) == 0)
        pthread_sigmask(SIG_SETMASK, &inherited, NULL);
}

#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "threads.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

#include "lock.h"

/* libc keeps this signal for setuid, so no program can block it, or wait for it. */
enum { STOPPING = 33, MOST_THREADS = 1024, MOST_NAPS = 2000, RED_ZONE = 128 };

static stopped_thread all[MOST_THREADS];
static atomic_size_t entered, stopped;
static atomic_bool may_go_on;

#if defined(__x86_64__) || defined(__aarch64__)

static void nap(void) {
    syscall(SYS_nanosleep, &(struct timespec){.tv_nsec = 100000}, NULL);
}

/* Returns whether it was woken. A thread in a system call has nothing in its vector registers, nor
 * below its stack pointer, and what lies there is stale. */
static bool keep_state(stopped_thread *thread, const mcontext_t *state) {
#if defined(__x86_64__)
    bool was_woken = state->gregs[REG_RAX] == -EINTR;
    bool is_in_call = was_woken || state->gregs[REG_RCX] == state->gregs[REG_RIP] + 2;
    memcpy(thread->registers, state->gregs, sizeof state->gregs);
    if (!is_in_call)
        memcpy(thread->registers + NGREG, state->fpregs->_xmm, sizeof state->fpregs->_xmm);
    thread->stack = (uintptr_t)state->gregs[REG_RSP] - (is_in_call ? 0 : RED_ZONE);
#else
    enum { GENERAL = 31, VECTORS_AT = 16, VECTOR_BYTES = 512 };
    bool was_woken = state->regs[0] == (unsigned long long)-EINTR;
    memcpy(thread->registers, state->regs, sizeof state->regs);
    memcpy(thread->registers + GENERAL, state->__reserved + VECTORS_AT, VECTOR_BYTES);
    thread->stack = state->sp;
#endif
    return was_woken;
}

HANDLER static void on_stopping(int number, siginfo_t *info, void *context) {
    (void)number, (void)info;
    int error = errno;
    stopped_thread *thread = &all[entered++ % MOST_THREADS];
    thread->descriptor = (uintptr_t)pthread_self();
    bool was_woken = keep_state(thread, &((ucontext_t *)context)->uc_mcontext);
    stopped++;
    while (was_woken || !may_go_on) nap();
    errno = error;
}

/* libc's sigaction refuses that signal. The kernel needs a way back from a handler, which any
 * action that libc has set shows. */
static bool catch_stopping(void) {
    enum { HAS_RESTORER = 0x04000000 };
    struct {
        void (*handler)(int, siginfo_t *, void *);
        unsigned long flags;
        void *restorer;
        uint64_t mask;
    } action;
    if (syscall(SYS_rt_sigaction, SIGSEGV, NULL, &action, sizeof action.mask) != 0) return false;
    action.handler = on_stopping;
    action.flags = (action.flags & HAS_RESTORER) | SA_SIGINFO | SA_RESTART;
    action.mask = UINT64_MAX;
    return syscall(SYS_rt_sigaction, STOPPING, &action, NULL, sizeof action.mask) == 0;
}

/* opendir would allocate. */
static size_t signal_the_others(void) {
    static _Alignas(struct dirent64) char entries[4096];
    size_t count = 0;
    int folder = open("/proc/self/task", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    for (long size;
         folder >= 0 && (size = syscall(SYS_getdents64, folder, entries, sizeof entries)) > 0;) {
        const struct dirent64 *entry;
        for (long at = 0; at < size && count < MOST_THREADS; at += entry->d_reclen) {
            entry = (const void *)(entries + at);
            long id = strtol(entry->d_name, NULL, 10);
            if (id <= 0 || id == syscall(SYS_gettid) || (count == 0 && !catch_stopping())) continue;
            count += syscall(SYS_tgkill, getpid(), id, STOPPING) == 0;
        }
    }
    if (folder >= 0) close(folder);
    return count;
}

size_t guard_stop_threads(const stopped_thread **threads) {
    size_t signalled = signal_the_others();
    for (int naps = 0; stopped < signalled && naps < MOST_NAPS; naps++) nap();
    *threads = all;
    return signalled;
}

#else

size_t guard_stop_threads(const stopped_thread **threads) {
    *threads = all;
    return 0;
}

#endif

void guard_resume_threads(void) {
    may_go_on = true;
}

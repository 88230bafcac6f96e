/* Checks the heap however the process ends: by exit, by _exit, or in a crash. */
#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "blocks.h"
#include "leaks.h"
#include "report.h"

static pid_t owner; /* a child of vfork shares our memory, and must leave it alone */
static bool lists_leaks;

static void check_heap(void) {
    if (getpid() != owner || guard_is_busy()) return;
    guard_lock();
    guard_check_all();
    guard_unlock();
}

static void check_at_exit(int status, void *context) {
    (void)status, (void)context;
    check_heap();
    if (lists_leaks && !guard_is_busy()) guard_report_leaks();
}

__attribute__((visibility("default"))) void _exit(int status) { /* NOLINT: it replaces libc's */
    check_heap();
    for (;;) syscall(SYS_exit_group, status);
}

__attribute__((visibility("default"))) void _Exit(int status) { /* NOLINT: it replaces libc's */
    _exit(status);
}

static void check_in_crash(int number) {
    check_heap();
    raise(number); /* the handler is reset by now */
}

static void watch_crashes(void) {
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGABRT, SIGILL, SIGFPE};
    static char spare_stack[1 << 17]; /* for when the crash is a full stack */
    sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);
    for (size_t i = 0; i < sizeof crashes / sizeof crashes[0]; i++) {
        struct sigaction action;
        if (sigaction(crashes[i], NULL, &action) != 0 || action.sa_handler != SIG_DFL) continue;
        action = (struct sigaction){.sa_handler = check_in_crash,
                                    .sa_flags = (int)(SA_ONSTACK | SA_RESETHAND)};
        sigaction(crashes[i], &action, NULL);
    }
}

/* A child's unfreed blocks are mostly its parent's. */
static void start_child(void) {
    owner = getpid();
    lists_leaks = false;
    guard_unlock();
}

/* False if the program has a malloc of its own, which comes before ours. */
static bool serves_libc(void) {
    char *volatile copy = strdup("");
    free(copy);
    return guard_is_in_use();
}

__attribute__((constructor)) static void start(void) {
    const char *parent = getenv("ARENA_GUARD_PARENT");
    bool is_first = parent != NULL && strtol(parent, NULL, 10) == getppid();
    owner = getpid();
    lists_leaks = is_first && getenv("ARENA_GUARD_LEAKS") != NULL;
    guard_open_report();
    if (serves_libc() && is_first) guard_report((record){.kind = "started"});
    watch_crashes();
    pthread_atfork(guard_lock, guard_unlock, start_child);
    /* Unlike atexit, this outlasts the destructors of all libraries, which may still free. */
    on_exit(check_at_exit, NULL);
}

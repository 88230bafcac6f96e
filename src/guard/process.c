#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "process.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "blocks.h"
#include "leaks.h"
#include "lock.h"
#include "report.h"

static pid_t owner;
static bool lists_leaks;

bool guard_owns_memory(void) {
    return owner == 0 || getpid() == owner;
}

void guard_check_heap(void) {
    if (!guard_owns_memory() || guard_is_busy()) return;
    guard_lock();
    guard_check_all();
    guard_unlock();
}

static void check_at_exit(int status, void *context) {
    (void)status, (void)context;
    guard_check_heap();
    if (lists_leaks && !guard_is_busy()) guard_report_leaks();
}

REPLACES void _exit(int status) { /* NOLINT: it replaces libc's */
    guard_check_heap();
    for (;;) syscall(SYS_exit_group, status);
}

REPLACES void _Exit(int status) { /* NOLINT: it replaces libc's */
    _exit(status);
}

/* A child's unfreed blocks are mostly its parent's. */
static void start_child(void) {
    owner = getpid();
    lists_leaks = false;
    guard_inherit_blocks();
    guard_unlock();
}

typedef void fork_handler(void);
typedef int registrar(fork_handler *, fork_handler *, fork_handler *, void *);

static registrar *register_in_libc;

static void register_our_own(void) {
    *(void **)&register_in_libc = dlsym(RTLD_NEXT, "__register_atfork");
    register_in_libc(guard_lock, guard_unlock, start_child, NULL);
}

/* pthread_atfork calls this. Other handlers may allocate, so ours must be the first that is
 * registered, and so the nearest to the fork, even if a library starts before we do. */
/* NOLINTNEXTLINE: libc's name */
REPLACES int __register_atfork(fork_handler *prepare, fork_handler *parent, fork_handler *child,
                               void *module) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, register_our_own);
    return register_in_libc(prepare, parent, child, module);
}

/* False if the program has a malloc of its own, which comes before ours. */
static bool serves_libc(void) {
    char *volatile copy = strdup("");
    free(copy);
    return guard_is_in_use();
}

/* The tools that a script or a wrapper runs mostly free nothing at exit. */
static bool is_systems_own(const char *path) {
    static const char *const folders[] = {"/usr/", "/bin/", "/sbin/", "/lib"};
    for (size_t i = 0; i < sizeof folders / sizeof folders[0]; i++)
        if (strncmp(path, folders[i], strlen(folders[i])) == 0) return true;
    return false;
}

__attribute__((constructor)) static void start(void) {
    const char *parent = getenv("ARENA_GUARD_PARENT");
    bool is_first = parent != NULL && strtol(parent, NULL, 10) == getppid();
    bool wants_leaks = getenv("ARENA_GUARD_LEAKS") != NULL;
    owner = getpid();
    bool is_tool = wants_leaks && is_systems_own(guard_program());
    lists_leaks = wants_leaks && (is_first || !is_tool);
    guard_open_report();
    if (serves_libc())
        guard_report((record){"started", is_first, owner, is_tool, .name = guard_program()});
    __register_atfork(NULL, NULL, NULL, NULL);
    /* Unlike atexit, this outlasts the destructors of all libraries, which may still free. */
    on_exit(check_at_exit, NULL);
    at_quick_exit(guard_check_heap);
}

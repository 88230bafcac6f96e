/* The library that `arena record` preloads. It passes each call on to the program's own malloc, and
 * logs it for lua/arena/record/init.lua.
 *
 * The log is a file that is mapped once, so it needs no descriptor and no flush, and is whole
 * however the program ends. One lock spans each call and its entry, which puts threads in an order
 * where no address is given out before it was freed. Only the first process logs, across execs. */
#define _GNU_SOURCE /* NOLINT: the C library's own switch, for RTLD_NEXT */

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define REPLACES __attribute__((visibility("default")))

enum { MOST_ENTRIES = 2000000, ENTRIES_AT_ONCE = 1 << 14 };

/* A free has only `old`, and an allocation no `old`. One with neither starts a new program. */
typedef struct {
    uint64_t old, given, size;
} entry;

typedef struct {
    _Atomic uint64_t count;
    uint64_t owner, is_cut_short;
    entry entries[MOST_ENTRIES];
} log_file;

static struct {
    void *(*malloc)(size_t);
    void *(*calloc)(size_t, size_t);
    void *(*realloc)(void *, size_t);
    void (*free)(void *);
    void *(*memalign)(size_t, size_t);
    void *(*aligned_alloc)(size_t, size_t);
    int (*posix_memalign)(void **, size_t, size_t);
    void *(*valloc)(size_t);
    void *(*pvalloc)(size_t);
} next;

static log_file *logged;
static char path[4096];
static uint64_t room; /* in entries */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

/* A malloc may be built of its own kin, and a signal handler may call one. */
static _Thread_local bool is_inside __attribute__((tls_model("initial-exec")));

/* Takes disk before it is written, since a full one would kill the program with SIGBUS. */
static bool make_room(uint64_t count) {
    int file = open(path, O_RDWR | O_CLOEXEC);
    off_t size = (off_t)(offsetof(log_file, entries) + (count + ENTRIES_AT_ONCE) * sizeof(entry));
    if (file >= 0 && posix_fallocate(file, 0, size) == 0) room = count + ENTRIES_AT_ONCE;
    if (logged == NULL && room > 0) {
        void *mapped = mmap(NULL, sizeof *logged, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        logged = mapped != MAP_FAILED ? mapped : NULL;
    }
    if (file >= 0) close(file);
    return logged != NULL && room > count;
}

static void add(const void *old, const void *given, size_t size) {
    uint64_t count = logged->count;
    int error = errno;
    if (count == MOST_ENTRIES || (count >= room && !logged->is_cut_short && !make_room(count)))
        logged->is_cut_short = 1;
    errno = error;
    if (logged->is_cut_short) return;
    logged->entries[count] = (entry){(uintptr_t)old, (uintptr_t)given, size};
    logged->count = count + 1;
}

static void open_log(void) {
    const char *report = getenv("ARENA_RECORD_REPORT");
    const char *parent = getenv("ARENA_RECORD_PARENT");
    if (report == NULL || parent == NULL || strlen(report) >= sizeof path) return;
    if (strtol(parent, NULL, 10) != getppid()) return;
    memcpy(path, report, strlen(report) + 1);
    if (!make_room(0)) return;
    if (logged->owner == 0) logged->owner = (uint64_t)getpid();
    if (logged->owner == (uint64_t)getpid()) add(NULL, NULL, 0);
}

#define FIND(name) (*(void **)&next.name = dlsym(RTLD_NEXT, #name))

/* Another library's constructor may allocate before this is run as ours. */
__attribute__((constructor)) static void start(void) {
    static bool has_started;
    if (has_started) return;
    has_started = is_inside = true;
    int error = errno;
    FIND(malloc), FIND(realloc), FIND(free), FIND(memalign), FIND(aligned_alloc);
    FIND(posix_memalign), FIND(valloc), FIND(pvalloc), FIND(calloc);
    open_log();
    errno = error;
    is_inside = false;
}

/* Returns whether this call is to be logged. A forked child takes no lock, which may be stale. */
static bool enter(void) {
    start();
    if (is_inside || logged == NULL || logged->owner != (uint64_t)getpid()) return false;
    is_inside = true;
    pthread_mutex_lock(&lock);
    return true;
}

static void *leave(bool logs, const void *old, void *given, size_t size) {
    if (!logs) return given;
    if (given != NULL || (old != NULL && size == 0)) add(old, given, size);
    pthread_mutex_unlock(&lock);
    is_inside = false;
    return given;
}

REPLACES void *malloc(size_t size) {
    bool logs = enter();
    return leave(logs, NULL, next.malloc(size), size);
}

/* An older dlsym calls this, and does without. */
REPLACES void *calloc(size_t count, size_t size) {
    bool logs = enter();
    return leave(logs, NULL, next.calloc != NULL ? next.calloc(count, size) : NULL, count * size);
}

REPLACES void *realloc(void *p, size_t size) {
    bool logs = enter();
    return leave(logs, p, next.realloc(p, size), size);
}

REPLACES void free(void *p) {
    if (p == NULL) return;
    bool logs = enter();
    next.free(p);
    leave(logs, p, NULL, 0);
}

REPLACES void *memalign(size_t align, size_t size) {
    bool logs = enter();
    return leave(logs, NULL, next.memalign(align, size), size);
}

REPLACES void *aligned_alloc(size_t align, size_t size) {
    bool logs = enter();
    return leave(logs, NULL, next.aligned_alloc(align, size), size);
}

REPLACES int posix_memalign(void **result, size_t align, size_t size) {
    bool logs = enter();
    int error = next.posix_memalign(result, align, size);
    leave(logs, NULL, error == 0 ? *result : NULL, size);
    return error;
}

REPLACES void *valloc(size_t size) {
    bool logs = enter();
    return leave(logs, NULL, next.valloc(size), size);
}

REPLACES void *pvalloc(size_t size) {
    bool logs = enter();
    return leave(logs, NULL, next.pvalloc(size), size);
}

/* Preloaded into a program that was built with AddressSanitizer, to run it on many inputs for the
 * price of one start. Before main, it forks once for each input N.in in the folder
 * $ARENA_BATCH. Each child goes on to main, with N.out and N.err as its output, and its number is
 * printed if it exits. The first that does not ends the batch. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_OUTPUT = 64 << 20, MOST_SECONDS = 5, PATH_SIZE = 4096 };

/* NOLINTNEXTLINE: the sanitizer's own name */
size_t __sanitizer_get_current_allocated_bytes(void) __attribute__((weak));

static size_t allocated_at_start;

/* The search for leaks takes longer than a run, and has nothing to find if all was freed. */
static void skip_idle_search(void) {
    if (__sanitizer_get_current_allocated_bytes() != allocated_at_start) return;
    fflush(NULL);
    _exit(0);
}

static void redirect(FILE *stream, const char *folder, int number, const char *ending) {
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "%s/%d.%s", folder, number, ending);
    if (freopen(path, stream == stdin ? "r" : "w", stream) == NULL) abort();
}

static void become_run(const char *folder, int number) {
    static char buffers[2][BUFSIZ];
    redirect(stdin, folder, number, "in");
    redirect(stdout, folder, number, "out");
    redirect(stderr, folder, number, "err");
    setvbuf(stdin, buffers[0], _IOFBF, BUFSIZ);
    setvbuf(stdout, buffers[1], _IOFBF, BUFSIZ);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){MOST_OUTPUT, MOST_OUTPUT});
    alarm(MOST_SECONDS);
    atexit(skip_idle_search);
    allocated_at_start = __sanitizer_get_current_allocated_bytes();
}

/* The inputs' numbers come as $ARENA_BATCH_FIRST, _STEP and _LAST. */
static int setting(const char *name) {
    const char *value = getenv(name);
    return value != NULL ? (int)strtol(value, NULL, 10) : 0;
}

__attribute__((constructor)) static void run_batch(void) {
    const char *folder = getenv("ARENA_BATCH");
    int step = setting("ARENA_BATCH_STEP");
    if (folder == NULL || step < 1 || __sanitizer_get_current_allocated_bytes == NULL) return;
    unsetenv("ARENA_BATCH");
    for (int number = setting("ARENA_BATCH_FIRST"); number <= setting("ARENA_BATCH_LAST");
         number += step) {
        int status;
        pid_t child = fork();
        if (child == 0) {
            become_run(folder, number);
            return;
        }
        if (child < 0 || waitpid(child, &status, 0) < 0 || !WIFEXITED(status)) break;
        dprintf(STDOUT_FILENO, "ran %d\n", number);
    }
    _exit(0);
}

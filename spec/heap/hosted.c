/* usage: hosted CASE
 * What libheap.a does beyond the course's heap. */
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../../src/heap/heap.h"
#include "../support/check.h"

enum { MIB = 1 << 20 };

static void overrun(void) {
    char *first = heap_malloc_debug(5, 7, "main.c");
    memcpy(first, "hello", 6);
    for (int i = 0; i < 3; i++) CHECK(heap_malloc(5) == NULL && errno == ENOMEM);
    heap_free(first);
}

static void print_kind(void *context, const struct heap_finding *found) {
    CHECK(heap_validate() == 1 && found->kind == HEAP_OVERRUN); /* the heap is not locked */
    printf("%s %td\n", (char *)context,
           (const char *)found->address - (char *)found->block.pointer);
}

static void handler(void) {
    heap_set_handler(print_kind, "offset");
    overrun();
}

static void silence(void) {
    heap_set_handler(NULL, NULL);
    overrun();
}

static void *churn(void *unused) {
    while (unused == NULL) heap_free(heap_malloc(9));
    return NULL;
}

static void forks(void) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, churn, NULL) == 0);
    for (int i = 0, status; i < 30; i++) {
        if (fork() == 0) {
            alarm(20);
            _exit(heap_malloc(1) == NULL);
        }
        CHECK(wait(&status) > 0 && status == 0);
    }
    _exit(0);
}

static long resident_mib(void) {
    char text[100];
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(file != NULL && fgets(text, sizeof text, file) != NULL && fclose(file) == 0);
    return strtol(strchr(text, ' '), NULL, 10) * sysconf(_SC_PAGESIZE) / MIB;
}

static void pages(void) {
    static char *blocks[1000];
    size_t size = (size_t)100 * MIB;
    char *large = heap_calloc(size, 1);
    CHECK(large != NULL && heap_malloc(1) != NULL && resident_mib() < 20);
    memset(large, 1, size);
    CHECK(heap_realloc(large, size / 2) == large && resident_mib() < 70);
    heap_free(large);
    CHECK(resident_mib() < 20);
    for (size_t i = 0; i < 1000; i++) blocks[i] = memset(heap_malloc(100000), 1, 100000);
    for (size_t i = 0; i < 1000; i++) heap_free(blocks[i * 7 % 1000]);
    CHECK(resident_mib() < 20 && heap_calloc(size, 1) == large && heap_validate() == 0);
    CHECK(large[0] == 0 && memcmp(large, large + 1, size - 1) == 0);
}

/* Prints how many MiB the heap can hold, after malloc has had 10 of them. */
static void capacity(void) {
    void *volatile others = malloc((size_t)10 * MIB);
    int count = 0;
    while (heap_malloc(MIB) != NULL) count++;
    CHECK(others != NULL && errno == ENOMEM && heap_validate() == 0);
    heap_clean();
    free(others);
    printf("%d\n", count);
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {{"overrun", overrun}, {"handler", handler}, {"silence", silence},
                 {"forks", forks},     {"pages", pages},     {"capacity", capacity}};
    CHECK(argc == 2 && heap_setup() == 0);
    size_t i = 0;
    while (strcmp(argv[1], cases[i].name) != 0) CHECK(++i < sizeof cases / sizeof cases[0]);
    cases[i].run();
    return 0;
}

/* A right program that uses all of malloc's family, and much of libc. It copies one line. */
#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include <dlfcn.h>
#include <errno.h>
#include <locale.h>
#include <malloc.h>
#include <pthread.h>
#include <pwd.h>
#include <stdint.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "../support/check.h"
#include "../support/random.h"

static void use(void *block, size_t size, size_t align) {
    CHECK(block != NULL && (uintptr_t)block % align == 0 && malloc_usable_size(block) >= size);
    memset(block, 1, malloc_usable_size(block));
    free(block);
}

static void check_family(void) {
    volatile size_t huge = SIZE_MAX - 9;
    void *block = NULL;
    for (size_t size = 0; size < 100; size++) use(malloc(size), size, 16); /* NOLINT: 0 too */
    for (size_t align = sizeof block; align <= 1 << 22; align *= 2) {
        use(memalign(align, 3), 3, align);
        use(aligned_alloc(align, align), align, align);
        CHECK(posix_memalign(&block, align, 100) == 0);
        use(block, 100, align);
    }
    use(valloc(1), 1, 4096);
    use(pvalloc(1), 4096, 4096);
    CHECK(posix_memalign(&block, 24, 1) == EINVAL && malloc_usable_size(NULL) == 0);
    CHECK(malloc(huge) == NULL && errno == ENOMEM && calloc(huge, 2) == NULL &&
          pvalloc(huge) == NULL);
    block = malloc(1);
    CHECK(realloc(block, huge) == NULL); /* NOLINT: it fails */
    errno = EDOM;
    CHECK(realloc(block, 0) == NULL && errno == EDOM); /* NOLINT: glibc frees it */
}

static void *churn(void *seed) {
    uint64_t state = *(uint64_t *)seed;
    unsigned char *blocks[64] = {NULL};
    for (int step = 0; step < 100000; step++) {
        size_t slot = random_below(&state, 64);
        size_t size = 1 + random_below(&state, step % 50 == 0 ? 9000 : 200);
        unsigned char *zeroed = calloc(size, 1);
        CHECK(zeroed != NULL && zeroed[0] == 0 && zeroed[size - 1] == 0);
        use(zeroed, size, 16);
        unsigned char *moved = realloc(blocks[slot], size);
        CHECK(moved != NULL && (blocks[slot] == NULL || *moved == slot));
        blocks[slot] = memset(moved, (int)slot, size);
    }
    for (size_t slot = 0; slot < 64; slot++) free(blocks[slot]);
    return NULL;
}

static void check_threads_and_fork(void) {
    pthread_t threads[3];
    uint64_t seeds[] = {1, 2, 3};
    for (int i = 0; i < 3; i++) CHECK(pthread_create(&threads[i], NULL, churn, &seeds[i]) == 0);
    for (int i = 0, status; i < 10; i++) {
        if (fork() == 0) {
            use(malloc(9), 9, 16);
            exit(0);
        }
        CHECK(wait(&status) > 0 && status == 0);
    }
    for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
}

/* Each of these leaves blocks that libc keeps for itself. */
static void use_libc(void) {
    CHECK(setenv("LC_ALL", "C.UTF-8", 1) == 0 && setenv("TZ", "UTC0", 1) == 0);
    setlocale(LC_ALL, "");
    CHECK(localtime(&(time_t){0}) != NULL && strerror(9999) != NULL);
    CHECK(dlopen("libm.so.6", RTLD_NOW) != NULL && dlopen("none", RTLD_NOW) == NULL);
    getpwuid(0);
    CHECK(system("true") == 0);
}

int main(void) {
    check_family();
    check_threads_and_fork();
    use_libc();
    char *line = NULL;
    CHECK(getline(&line, &(size_t){0}, stdin) > 0 && fputs(line, stdout) >= 0);
    free(line);
    return 0;
}

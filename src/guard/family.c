#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "family.h"

#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <unistd.h>

#include "blocks.h"
#include "lock.h"

static bool is_power_of_two(size_t number) {
    return number != 0 && (number & (number - 1)) == 0;
}

static void *fail(int error) {
    errno = error;
    return NULL;
}

static size_t page_size(void) {
    return (size_t)sysconf(_SC_PAGESIZE);
}

static void *allocate_rounding_alignment(size_t align, size_t size, call made) {
    if (align > SIZE_MAX / 2 + 1) return fail(EINVAL);
    size_t rounded = 1;
    while (rounded < align) rounded *= 2;
    return guard_allocate(size, rounded, false, made);
}

REPLACES void *malloc(size_t size) {
    return guard_allocate(size, 1, false, THIS_CALL);
}

REPLACES void *calloc(size_t number, size_t size) {
    if (size > 0 && number > SIZE_MAX / size) return fail(ENOMEM);
    return guard_allocate(number * size, 1, true, THIS_CALL);
}

REPLACES void *realloc(void *pointer, size_t size) {
    if (pointer == NULL) return guard_allocate(size, 1, false, THIS_CALL);
    if (size > 0) return guard_move(pointer, size, THIS_CALL);
    guard_release(pointer, THIS_CALL);
    return NULL;
}

REPLACES void free(void *pointer) {
    if (pointer != NULL) guard_release(pointer, THIS_CALL);
}

REPLACES void *memalign(size_t align, size_t size) {
    return allocate_rounding_alignment(align, size, THIS_CALL);
}

REPLACES void *aligned_alloc(size_t align, size_t size) {
    if (__GLIBC_PREREQ(2, 38) && !is_power_of_two(align)) return fail(EINVAL);
    return allocate_rounding_alignment(align, size, THIS_CALL);
}

REPLACES int posix_memalign(void **out, size_t align, size_t size) {
    if (!is_power_of_two(align) || align < sizeof(void *)) return EINVAL;
    void *data = guard_allocate(size, align, false, THIS_CALL);
    if (data != NULL) *out = data;
    return data != NULL ? 0 : ENOMEM;
}

REPLACES void *valloc(size_t size) {
    return guard_allocate(size, page_size(), false, THIS_CALL);
}

REPLACES void *pvalloc(size_t size) {
    size_t rounded = size + -size % page_size();
    return rounded < size ? fail(ENOMEM) : guard_allocate(rounded, page_size(), false, THIS_CALL);
}

REPLACES size_t malloc_usable_size(void *pointer) {
    return guard_usable_size(pointer);
}

/* A hidden name binds to our function, whatever the program defines. */
#pragma GCC diagnostic ignored "-Wpragmas"
#pragma GCC diagnostic ignored "-Wunknown-warning-option"
#pragma GCC diagnostic ignored "-Wmissing-attributes"
#define OURS(name) static __typeof__(name) our_##name __attribute__((alias(#name)));
#define INNER(name) REPLACES __typeof__(name) __libc_##name __attribute__((alias(#name)));
#define ROW(name) {#name, (void (*)(void))our_##name},

#define WITH_INNER_NAMES(X) X(malloc) X(calloc) X(realloc) X(free) X(memalign) X(valloc) X(pvalloc)
#define ALL(X) WITH_INNER_NAMES(X) X(aligned_alloc) X(posix_memalign) X(malloc_usable_size)

ALL(OURS)
WITH_INNER_NAMES(INNER) /* NOLINT: libc's names */

const replacement guard_replacements[] = {ALL(ROW){NULL, NULL}};

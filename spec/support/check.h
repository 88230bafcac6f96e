/* For the C programs that specs run. Unlike assert, it cannot be compiled away. */
#ifndef SPEC_CHECK_H
#define SPEC_CHECK_H

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static inline void check_that(bool holds, const char *text, const char *file, int at) {
    if (holds) return;
    fprintf(stderr, "%s:%d: not true: %s\n", file, at, text);
    abort();
}

#define CHECK(condition) check_that(condition, #condition, __FILE__, __LINE__)

#endif

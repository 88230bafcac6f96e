/* The memory outside the heap in which a pointer to a block may be, when the program exits. */
#ifndef GUARD_ROOTS_H
#define GUARD_ROOTS_H

#include <stddef.h>

typedef struct {
    const char *start;
    size_t size;
} range;

typedef void range_visitor(void *context, range memory);

/* Finds them. Call it without the lock, for which a thread in dlopen may be waiting, and before
 * any memory is mapped for the search. */
void guard_find_roots(void);

/* The variables of the system's libraries. */
void guard_visit_library_roots(range_visitor *visit, void *context);

/* Copies of all that the program can write: variables, live stacks, registers, its own mappings. It
 * needs the lock, and stops the other threads until guard_resume_threads. */
void guard_visit_all_roots(range_visitor *visit, void *context);

/* Copies of its shared and read-only mappings, which may be large, and seldom hold a pointer. */
void guard_visit_unlikely_roots(range_visitor *visit, void *context);

/* Visits copies of a block's bytes, also of pages that the program has made inaccessible. */
void guard_visit_copy(range block, range_visitor *visit, void *context);

#endif

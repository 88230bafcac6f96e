/* A malloc family that catches its caller's mistakes.
 *
 * A block is a checksummed header, a fence, exactly the bytes asked for, and another fence.
 * Placement is first fit by address, in O(log n). Results are aligned to sizeof(void *) only.
 * A call verifies the headers and fences that it touches; if one is damaged it changes nothing,
 * and an allocating call returns NULL. Every function may be called from any thread. */
#ifndef HEAP_H
#define HEAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Starts an empty heap. Returns 0, or -1 without memory. A heap that is set up stays as it is. */
int heap_setup(void);

/* Gives all memory back, even from a damaged heap. */
void heap_clean(void);

/* NULL for size 0, an overflowing product, no memory, no heap, or damage. */
void *heap_malloc(size_t size);
void *heap_calloc(size_t number, size_t size);

/* Resizes in place if it can, and otherwise moves. NULL acts as malloc, and size 0 as free.
 * On failure, or for a pointer that is no block, returns NULL and leaves the block untouched. */
void *heap_realloc(void *memblock, size_t size);

/* Ignores NULL. Anything else but a sound, live block is counted in bad_frees and ignored. */
void heap_free(void *memblock);

/* The same at multiples of 4096. heap_realloc_aligned moves a block that is not at one. */
void *heap_malloc_aligned(size_t size);
void *heap_calloc_aligned(size_t number, size_t size);
void *heap_realloc_aligned(void *memblock, size_t size);

/* The same, recording the call site in the block. `filename` is not copied. A block keeps its
 * site through a realloc that names none. */
void *heap_malloc_debug(size_t size, int fileline, const char *filename);
void *heap_calloc_debug(size_t number, size_t size, int fileline, const char *filename);
void *heap_realloc_debug(void *memblock, size_t size, int fileline, const char *filename);
void *heap_malloc_aligned_debug(size_t size, int fileline, const char *filename);
void *heap_calloc_aligned_debug(size_t number, size_t size, int fileline, const char *filename);
void *heap_realloc_aligned_debug(void *memblock, size_t size, int fileline, const char *filename);

#define HEAP_MALLOC(size) heap_malloc_debug(size, __LINE__, __FILE__)
#define HEAP_CALLOC(number, size) heap_calloc_debug(number, size, __LINE__, __FILE__)
#define HEAP_REALLOC(block, size) heap_realloc_debug(block, size, __LINE__, __FILE__)
#define HEAP_MALLOC_ALIGNED(size) heap_malloc_aligned_debug(size, __LINE__, __FILE__)
#define HEAP_CALLOC_ALIGNED(number, size)                                                          \
    heap_calloc_aligned_debug(number, size, __LINE__, __FILE__)
#define HEAP_REALLOC_ALIGNED(block, size)                                                          \
    heap_realloc_aligned_debug(block, size, __LINE__, __FILE__)

/* ---- Checks of the whole heap, each O(n) ---- */

/* 0 sound, 1 a fence is hit, 2 not set up, 3 a header is hit (whatever else is). */
int heap_validate(void);

/* Whether every allocation and free validates the whole heap first. Off until it is set. */
void heap_set_full_checks(bool enabled);

/* The largest size asked for among live blocks; 0 if none, not set up or damaged. */
size_t heap_get_largest_used_block_size(void);

enum pointer_type_t {
    pointer_null,
    pointer_heap_corrupted,
    pointer_control_block,
    pointer_inside_fences,
    pointer_inside_data_block,
    pointer_unallocated,
    pointer_valid
};

enum pointer_type_t get_pointer_type(const void *pointer);

/* ---- Looking at blocks ---- */

enum { HEAP_FRONT_FENCE_HIT = 1, HEAP_REAR_FENCE_HIT = 2, HEAP_HEADER_HIT = 4 };

struct heap_block {
    void *pointer;
    size_t size;      /* 0 if the header is hit */
    const char *file; /* NULL if none was recorded, or the record itself is hit */
    int line;
    unsigned damage; /* HEAP_*_HIT flags */
};

/* Describes a live block with a sound header. O(1). */
bool heap_get_block(const void *pointer, struct heap_block *block);

/* Describes the first live block above `after`, which is NULL at first. O(1) if `after` is live.
 * A damaged header, a free block's too, is described once and ends the walk.
 *
 *     for (struct heap_block b = {0}; heap_next_block(b.pointer, &b);) ... */
bool heap_next_block(const void *after, struct heap_block *block);

struct heap_stats {
    void *base;            /* the heap's first byte; NULL if it is not set up */
    size_t reserved_bytes; /* from `base` on */
    size_t blocks;
    size_t used_bytes; /* as asked for */
    size_t bad_frees;  /* frees and reallocs of freed, wild or damaged blocks */
};

/* O(1). */
struct heap_stats heap_get_stats(void);

/* Prints a line for each damaged place and each live block, and one for bad frees. Returns how
 * many there were of all three, so 0 at the end of a clean run. Defined in report.c. */
size_t heap_report(FILE *to);

/* ---- The source of memory ---- */

/* Moves the break and returns the old one, or (void *)-1. The heap's only source of memory; a
 * program's own definition replaces the one in sbrk.c. */
void *custom_sbrk(intptr_t delta);

/* Makes sbrk.c refuse to grow past this many bytes. SIZE_MAX lifts the limit. */
void heap_set_sbrk_limit(size_t bytes);

#ifdef __cplusplus
}
#endif

#endif

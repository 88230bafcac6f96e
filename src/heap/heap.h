/* A malloc family that catches its caller's mistakes.
 *
 * A block is a checksummed header, a fence, exactly the bytes asked for, and another fence.
 * Placement is first fit by address, in O(log n). Results are aligned to sizeof(void *) only.
 * A call verifies the headers and fences that it touches; if one is damaged it changes no
 * block, and an allocating call returns NULL. Every function may be called from any thread.
 *
 * heap.c builds alone, and is then silent. libheap.a adds the last two parts of this file, prints
 * each finding on standard error, and is safe across fork. */
#ifndef HEAP_H
#define HEAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef ARENA_BUILDING_LIBRARY
#pragma GCC visibility push(default)
#endif

/* Starts an empty heap. Returns 0, or -1 without memory. A heap that is set up stays as it is. */
int heap_setup(void);

/* Gives all memory back, even from a damaged heap. */
void heap_clean(void);

/* NULL for size 0. NULL, with errno set to ENOMEM, for an overflowing product, no memory, no heap,
 * or damage. */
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

/* The same, recording the call site in the block. A block keeps its site through a realloc that
 * names none. `filename` is not copied, and a double free reads it even after the block is freed.
 * So it must live until heap_clean: do not unload a plugin whose __FILE__ is in use before that. */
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

/* ---- Findings ---- */

enum heap_finding_kind {
    HEAP_OVERRUN,        /* a write past the block's end */
    HEAP_UNDERRUN,       /* a write before its start */
    HEAP_DAMAGED_HEADER, /* with no sign of the block that the write came from */
    HEAP_DOUBLE_FREE,    /* these three are of a free or a realloc */
    HEAP_INNER_FREE,     /* of a pointer inside a block */
    HEAP_FOREIGN_FREE    /* of no heap pointer */
};

struct heap_finding {
    enum heap_finding_kind kind;
    const void *address;      /* the first byte that is known to be hit, or the pointer given */
    struct heap_block block;  /* as far as it is known; the rest is zero */
    struct heap_block before; /* for HEAP_DAMAGED_HEADER, the live block before it, if any */
    const char *message;      /* all that in a line, without a newline */
};

/* Called by the thread that met the finding, outside the heap's lock. `finding` lasts for the call.
 */
typedef void heap_handler(void *context, const struct heap_finding *finding);

/* Findings of one kind and one site are told once, and so are the first 64 only. NULL silences
 * them. The handler at the start is heap_print_finding. */
void heap_set_handler(heap_handler *handler, void *context);

/* Prints to the FILE that is its context, or with NULL to standard error. */
void heap_print_finding(void *file, const struct heap_finding *finding);

/* Prints the damage, the bad frees, and the live blocks by site, the most bytes first. A block
 * whose free was refused is no leak. Returns the number of damaged blocks, bad frees and leaked
 * blocks, so 0 at the end of a clean run. O(n log n). */
size_t heap_report(FILE *to);

/* ---- The source of memory ---- */

/* Moves the break and returns the old one, or (void *)-1. The heap's only source of memory; a
 * program's own definition replaces the one in sbrk.c. */
void *custom_sbrk(intptr_t delta);

/* Makes sbrk.c refuse to grow past this many bytes. SIZE_MAX lifts the limit. */
void heap_set_sbrk_limit(size_t bytes);

#ifdef ARENA_BUILDING_LIBRARY
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif

#endif

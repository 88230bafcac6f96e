/* A first-fit allocator inside a byte array.
 *
 * An arena is N zeroed bytes. A block is a 12-byte header (next, previous and length, as
 * little-endian 32-bit words) followed by its data, and is named by the index of that data.
 *
 * A call that fails returns a status other than ARENA_OK and leaves the arena's bytes as they
 * were. Arenas share nothing, so each may belong to a different thread; one arena needs a lock
 * even for queries. Pointer arguments must not be NULL unless a function says so.
 *
 * Costs are for n blocks. After arena_fill has touched a header, the next call that needs the
 * chain of blocks checks what changed, at worst all of it, and fails with ARENA_BROKEN_CHAIN until
 * it is mended. */
#ifndef ARENA_H
#define ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef ARENA_BUILDING_LIBRARY
#pragma GCC visibility push(default)
#endif

#define ARENA_VERSION "1.4.0"
#define ARENA_HEADER_SIZE 12
#define ARENA_MAX_SIZE 2147483647
#define ARENA_ERROR_SIZE 192 /* holds any message, with its terminator */

typedef struct arena arena_t;

typedef enum {
    ARENA_CLASSIC, /* bytes 0-3 locate the first block; free leaves bytes; fill is raw */
    ARENA_2017     /* blocks start at byte 0; free zeroes bytes; fill follows the blocks' data */
} arena_edition;

typedef enum {
    ARENA_OK,
    ARENA_NO_ROOM,      /* no gap holds the request */
    ARENA_NO_MEMORY,    /* the system refused memory */
    ARENA_BAD_EDITION,  /* not one of arena_edition */
    ARENA_BAD_SIZE,     /* an arena size outside the edition's range */
    ARENA_BAD_ALIGN,    /* not a power of two */
    ARENA_NO_BLOCK,     /* the index is no live block */
    ARENA_OUT_OF_RANGE, /* the range leaves the arena */
    ARENA_BROKEN_CHAIN, /* a link or a length makes no sense */
    ARENA_IO_ERROR,     /* the system could not read or write a file; see store.h */
    ARENA_BAD_FILE,     /* a file is no saved arena, is damaged, or is of a newer format */
    ARENA_BAD_RECORD    /* the call would spoil the named records of an opened file; see store.h */
} arena_status;

/* ---- Lifetime ---- */

/* Makes an empty arena of arena_min_size(edition) to ARENA_MAX_SIZE bytes. Its pages are first
 * touched when they are used. On failure *out is NULL: BAD_EDITION, BAD_SIZE, NO_MEMORY. */
arena_status arena_create(arena_t **out, arena_edition edition, size_t size);

#define ARENA_FIND_FIRST SIZE_MAX

/* Makes an arena from a copy of what arena_bytes gave, and checks its chain. O(size).
 * A 2017 image does not record its first block: pass arena_stats.first, or ARENA_FIND_FIRST,
 * which fails if the bytes allow two answers. Classic images ignore `first`.
 * Fails like arena_create, or with BROKEN_CHAIN; `error`, unless NULL, then gets the cause. */
arena_status arena_load(arena_t **out, arena_edition edition, const void *bytes, size_t size,
                        size_t first, char error[ARENA_ERROR_SIZE]);

/* Makes an independent copy, of a broken arena too. It costs the pages that were written, or were
 * handed out by arena_data, and touches no others. Fails with NO_MEMORY. */
arena_status arena_clone(arena_t **out, const arena_t *arena);

/* Changes the arena's size. Blocks keep their indexes, new bytes are zero, and pointers into the
 * arena become invalid. It costs a clone and O(n), so grow by a factor. Fails with BAD_SIZE,
 * NO_MEMORY, BROKEN_CHAIN, or NO_ROOM if a block reaches past `size`. */
arena_status arena_resize(arena_t *arena, size_t size);

/* Returns the arena to its state after arena_create, at the cost of what was used. Pointers into
 * it become invalid. */
void arena_reset(arena_t *arena);

/* Releases the arena. NULL is fine. */
void arena_destroy(arena_t *arena);

/* ---- Blocks ---- */

/* Puts a block of `size` data bytes at the start of the leftmost gap that holds it. The data
 * bytes stay as they were. O(log n). On failure *block is 0: NO_ROOM, BROKEN_CHAIN, NO_MEMORY.
 * Sizes from 32,756 up are served as an alignment of 1, with the costs given below. */
arena_status arena_alloc(arena_t *arena, size_t size, size_t *block);

/* The same, at the lowest index that is a multiple of `align`; also fails with BAD_ALIGN.
 * The first use of an alignment takes O(n) and memory; later ones O(log n), amortized. */
arena_status arena_alloc_aligned(arena_t *arena, size_t size, size_t align, size_t *block);

/* Moves a block, with the data that fits, to where freeing it and then allocating would put it.
 * On failure the block stays, in both editions, and *moved is `block`. Fails like arena_free
 * and arena_alloc, and costs both plus the copy. */
arena_status arena_realloc(arena_t *arena, size_t block, size_t size, size_t *moved);
arena_status arena_realloc_aligned(arena_t *arena, size_t block, size_t size, size_t align,
                                   size_t *moved);

/* Unlinks a block; the 2017 edition also zeroes it. O(log n). Fails with NO_BLOCK, or with
 * BROKEN_CHAIN, for which a wrong previous link in this block is enough. */
arena_status arena_free(arena_t *arena, size_t block);

typedef void arena_mover(void *context, size_t from, size_t to);

/* Slides each block, in address order, to the lowest multiple of `align` that is free. A block that
 * has no such place on its left stays. With an `align` of 1, all free space ends up in one gap.
 * `moved`, unless NULL, is told of each block that moved, and must not use the arena.
 * O(n log n), plus the bytes moved. Fails with BAD_ALIGN or BROKEN_CHAIN. */
arena_status arena_compact(arena_t *arena, size_t align, arena_mover *moved, void *context);

/* Whether `index` is a live block; false while the chain is broken. O(1). */
bool arena_is_block(arena_t *arena, size_t index);

/* Gives a live block's data, which need not be aligned. O(1). NO_BLOCK, BROKEN_CHAIN. */
arena_status arena_data(arena_t *arena, size_t block, unsigned char **data, size_t *size);

/* Classic: sets `size` bytes from `index`, headers included; fails with OUT_OF_RANGE.
 * 2017: sets the data of the block `index` and of those after it, until `size` bytes are set or
 * the blocks run out; fails with NO_BLOCK. */
arena_status arena_fill(arena_t *arena, size_t index, size_t size, unsigned char value);

/* ---- Inspection ---- */

size_t arena_size(const arena_t *arena);
const unsigned char *arena_bytes(const arena_t *arena);
arena_edition arena_edition_of(const arena_t *arena);

typedef enum {
    ARENA_REGION_START, /* the classic edition's four-byte start index */
    ARENA_REGION_BLOCK, /* header and data */
    ARENA_REGION_GAP
} arena_region_kind;

typedef struct {
    arena_region_kind kind;
    size_t start;
    size_t size;
} arena_region;

typedef void arena_visitor(void *context, arena_region region);

/* Visits each region in address order. O(n). The visitor must not change the arena. A broken
 * chain is visited up to its last sound block, and gives BROKEN_CHAIN. */
arena_status arena_walk(arena_t *arena, arena_visitor *visit, void *context);

/* Finds the region that holds byte `index`. O(log n), plus a scan of 1/24 of the way back to the
 * block's header. OUT_OF_RANGE, or BROKEN_CHAIN past the last sound block. */
arena_status arena_region_at(arena_t *arena, size_t index, arena_region *region);

typedef struct {
    size_t blocks;
    size_t gaps;
    size_t used_bytes;      /* data only */
    size_t occupied_bytes;  /* data, headers and the start index */
    size_t free_bytes;      /* in gaps */
    size_t peak_used_bytes; /* the most that used_bytes has been */
    size_t first;           /* the lowest block, or 0 */
    uint64_t failed_allocs; /* allocations and moves that gave NO_ROOM */
    int efficiency;         /* 100 * used_bytes / occupied_bytes, or 0 */
    int fragmentation;      /* 100 * (gaps - 1) / blocks, or 0; negative in a full arena */
} arena_stats;

/* O(1). Fails with BROKEN_CHAIN. */
arena_status arena_get_stats(arena_t *arena, arena_stats *stats);

/* The largest size for which arena_alloc finds room. O(log n) for each gap of 32 KiB or more.
 * Fails with NO_ROOM if not even size 0 fits, or with BROKEN_CHAIN. */
arena_status arena_largest_alloc(arena_t *arena, size_t *size);

typedef enum {
    ARENA_FIELD_START,
    ARENA_FIELD_NEXT,
    ARENA_FIELD_PREVIOUS,
    ARENA_FIELD_LENGTH
} arena_field;

typedef struct {
    arena_field field;
    size_t index; /* of the field's first byte */
} arena_fault;

/* Checks every link and length, previous links too. O(n). Fails with BROKEN_CHAIN, and then
 * stores the word to blame in `fault`, unless that is NULL. */
arena_status arena_check(arena_t *arena, arena_fault *fault);

/* ---- Names and messages ---- */

/* Why the latest failed call on this arena failed, such as "no block starts at 17 (it is inside
 * the block at 16)". Valid until the next call on the arena. */
const char *arena_error(const arena_t *arena);

/* A fixed description of a status, for calls that leave no arena to ask. */
const char *arena_status_text(arena_status status);

/* "classic" or "2017"; NULL for any other value. */
const char *arena_edition_name(arena_edition edition);

/* Looks an edition up by that name. Fails with BAD_EDITION. */
arena_status arena_edition_named(const char *name, arena_edition *edition);

/* 4 for classic, otherwise 0. */
size_t arena_min_size(arena_edition edition);

#ifdef ARENA_BUILDING_LIBRARY
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif

#endif

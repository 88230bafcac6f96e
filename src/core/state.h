/* What an arena holds, and how its bytes are laid out. Private, like every arn_ name.
 *
 * The bytes are the truth. All else is an index derived from them. It covers the whole chain if
 * `complete`, and otherwise the blocks on both sides of the `unread` part. */
#ifndef ARENA_STATE_H
#define ARENA_STATE_H

#include <string.h>

#include "arena.h"
#include "index/gap_tree.h"
#include "index/header_map.h"
#include "pages.h"

#ifdef __GNUC__
#define ARN_FAILS(format_at) __attribute__((cold, format(printf, format_at, (format_at) + 1)))
#define ARN_INLINE inline __attribute__((always_inline))
#else
#define ARN_FAILS(format_at)
#define ARN_INLINE inline
#endif

/* No header. The bytes write this as 0, which the 2017 edition also uses as a position. */
#define NONE UINT32_MAX

enum { HEADER = ARENA_HEADER_SIZE, NEXT = 0, PREVIOUS = 4, LENGTH = 8 };

typedef struct {
    const char *name;
    uint32_t start_bytes; /* taken by the start index */
    uint32_t length_bias; /* what the length word counts besides the data */
    bool free_zeroes;
    bool raw_fill;
} edition_traits;

/* Free space [start, end), and the headers on its two sides. */
typedef struct {
    uint32_t start, end;
    uint32_t before, after;
} gap;

typedef struct fit_index fit_index;

struct arena {
    unsigned char *bytes;
    uint32_t size;
    edition_traits traits;
    void *memory;         /* for free() */
    uint32_t growth_mark; /* a tail past this is the time to ask for pages ahead of it */

    uint32_t first; /* header, or NONE */
    uint32_t last;  /* header, or NONE */
    uint32_t tail;  /* where the last block ends; the gap from here on is in no tree */
    bool complete;
    gap unread;        /* unless `complete` */
    bool forged_links; /* some previous link may be wrong */
    header_map headers;
    gap_tree gap_sizes;
    fit_index *fit_indexes;

    uint32_t blocks;
    uint32_t gaps;
    uint32_t used_bytes;
    uint32_t peak_used_bytes;
    uint64_t failed_allocs;

    arena_edition edition;
    arena_fault fault;
    const char *error;
    char message[ARENA_ERROR_SIZE];
};

/* Between the arena's byte order and the machine's, in either direction. Compilers reduce it to
 * nothing, or to one swap. */
static inline uint32_t little_endian(uint32_t word) {
    unsigned char bytes[4];
    memcpy(bytes, &word, sizeof word);
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static inline uint32_t word_at(const arena_t *arena, uint32_t index) {
    uint32_t word;
    memcpy(&word, arena->bytes + index, sizeof word);
    return little_endian(word);
}

static inline void set_word(arena_t *arena, uint32_t index, uint32_t value) {
    uint32_t word = little_endian(value);
    memcpy(arena->bytes + index, &word, sizeof word);
}

static inline uint32_t as_link(uint32_t header) {
    return header == NONE ? 0 : header;
}

static inline uint32_t next_header(const arena_t *arena, uint32_t header) {
    uint32_t link = word_at(arena, header + NEXT);
    return link == 0 ? NONE : link;
}

/* The same, where NONE stands for the arena's front. */
static inline uint32_t header_after(const arena_t *arena, uint32_t header) {
    return header == NONE ? arena->first : next_header(arena, header);
}

static inline uint32_t data_size(const arena_t *arena, uint32_t header) {
    return word_at(arena, header + LENGTH) - arena->traits.length_bias;
}

static inline uint32_t block_end(const arena_t *arena, uint32_t header) {
    return header + HEADER + data_size(arena, header);
}

/* Where the free space that follows `header` starts; NONE stands for the arena's front. */
static inline uint32_t end_of(const arena_t *arena, uint32_t header) {
    return header == NONE ? arena->traits.start_bytes : block_end(arena, header);
}

/* NULL for an unknown edition. */
const edition_traits *arn_traits(arena_edition edition);

/* Records the cause for arena_error, and returns `status`. */
arena_status arn_fail(arena_t *arena, arena_status status, const char *format, ...) ARN_FAILS(3);

/* The same for ARENA_BROKEN_CHAIN; the format says what is wrong with the field's value. */
arena_status arn_fail_field(arena_t *arena, uint32_t header, arena_field field, const char *format,
                            ...) ARN_FAILS(4);

/* The same for ARENA_NO_BLOCK, saying what lies at `index` instead. */
arena_status arn_fail_no_block(arena_t *arena, size_t index);

#endif

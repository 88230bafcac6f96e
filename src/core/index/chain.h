/* The chain of blocks in an arena's bytes, and the index over it. Private, like every arn_ name.
 *
 * The bytes are the truth. All else is derived from them. It covers the whole chain if `complete`,
 * and otherwise the blocks on both sides of the `unread` part.
 *
 * A cell's key in the gap tree is the size of the gap before the cell's first header, capped at
 * KEY_MAX, or 0 if it has no header. A gap before a cell's second header is under 12 bytes, and so
 * holds no block. Filing a gap under its end means that taking its front, as first fit does,
 * changes a single key. */
#ifndef INDEX_CHAIN_H
#define INDEX_CHAIN_H

#include <string.h>

#include "gap_tree.h"
#include "header_map.h"
#include "written.h"

#ifdef __GNUC__
#define ARN_INLINE inline __attribute__((always_inline))
#else
#define ARN_INLINE inline
#endif

/* No header. The bytes write this as 0, which the 2017 edition also uses as a position. */
#define NONE UINT32_MAX

enum { HEADER = 12, NEXT = 0, PREVIOUS = 4, LENGTH = 8 };

/* Free space [start, end), and the headers on its two sides. */
typedef struct {
    uint32_t start, end;
    uint32_t before, after;
} gap;

typedef struct fit_index fit_index;

typedef struct {
    unsigned char *bytes;
    uint32_t size;
    uint32_t start_bytes; /* taken by the start index */
    uint32_t length_bias; /* what the length word counts besides the data */
    written_map written;  /* has every indexed header */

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

    pages header_memory, written_memory;
} chain;

/* Between the arena's byte order and the machine's, in either direction. Compilers reduce it to
 * nothing, or to one swap. */
static inline uint32_t little_endian(uint32_t word) {
    unsigned char bytes[4];
    memcpy(bytes, &word, sizeof word);
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static inline uint32_t word_at(const chain *c, uint32_t index) {
    uint32_t word;
    memcpy(&word, c->bytes + index, sizeof word);
    return little_endian(word);
}

static inline void set_word(chain *c, uint32_t index, uint32_t value) {
    uint32_t word = little_endian(value);
    memcpy(c->bytes + index, &word, sizeof word);
}

static inline written_scan scan_of(const chain *c) {
    return (written_scan){.bytes = c->bytes, .map = c->written};
}

/* Where to write `size` bytes. */
static inline unsigned char *bytes_to_write(chain *c, uint32_t index, uint32_t size) {
    note_written(&c->written, index, index + size);
    return c->bytes + index;
}

/* For a word of data. A header's is noted as written when it is indexed. */
static inline void write_word(chain *c, uint32_t index, uint32_t value) {
    note_written(&c->written, index, index + 4);
    set_word(c, index, value);
}

static inline uint32_t as_link(uint32_t header) {
    return header == NONE ? 0 : header;
}

static inline uint32_t next_header(const chain *c, uint32_t header) {
    uint32_t link = word_at(c, header + NEXT);
    return link == 0 ? NONE : link;
}

/* The same, where NONE stands for the arena's front. */
static inline uint32_t header_after(const chain *c, uint32_t header) {
    return header == NONE ? c->first : next_header(c, header);
}

static inline uint32_t data_size(const chain *c, uint32_t header) {
    return word_at(c, header + LENGTH) - c->length_bias;
}

static inline uint32_t block_end(const chain *c, uint32_t header) {
    return header + HEADER + data_size(c, header);
}

/* Where the free space that follows `header` starts; NONE stands for the arena's front. */
static inline uint32_t end_of(const chain *c, uint32_t header) {
    return header == NONE ? c->start_bytes : block_end(c, header);
}

#endif

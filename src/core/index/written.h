/* Which bytes may be other than zero. Even reading a page that was never written costs a fault, and
 * on some systems memory, so whatever passes over a whole arena skips those.
 *
 * For each 64 KiB the map has the furthest end of a write that began there. So a write of any
 * length is noted in one step, and a scan from the left carries the furthest end along. */
#ifndef INDEX_WRITTEN_H
#define INDEX_WRITTEN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { PAGE_BYTES = 4096, GRANULE_BYTES = 1 << 16 };

typedef struct {
    uint32_t *ends;
    uint32_t end; /* the furthest of them */
} written_map;

static inline size_t granules_in(uint32_t size) {
    return size / GRANULE_BYTES + 1;
}

static inline void note_written(written_map *map, uint32_t start, uint32_t end) {
    uint32_t *furthest = &map->ends[start / GRANULE_BYTES];
    if (*furthest >= end) return;
    *furthest = end;
    if (map->end < end) map->end = end;
}

typedef struct {
    uint32_t start, end;
} stretch;

typedef struct {
    const unsigned char *bytes;
    written_map map;  /* without one, all bytes are looked at */
    uint32_t granule; /* the first that is not yet in `reach` */
    uint32_t reach;
} written_scan;

/* Cuts [from, to) at page boundaries, and gives the first run of pieces that are not all zero, or
 * else an empty one at `to`. The calls of one scan go from left to right. */
stretch arn_next_nonzero(written_scan *scan, uint32_t from, uint32_t to);

#endif

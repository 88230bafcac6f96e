/* How many typed refs, those of the form `ref<Name>`, name each block.
 *
 * A count is a byte for each 12 of the arena, and what is beyond 255 lies in a table of slots. The
 * refs are counted when a record is first freed, and from then on whatever changes one tells of it.
 * Whatever changes many, or may have, drops the counts. */
#ifndef SCHEMA_COUNTS_H
#define SCHEMA_COUNTS_H

#include "types.h"

/* Told before a ref goes, and after one has come. */
typedef enum { GOES = -1, COMES = 1 } ref_event;

static inline bool has_counts(const arena_t *arena) {
    return schema_of(arena) != NULL && schema_of(arena)->counts.slots != NULL;
}

/* These do nothing unless it has counts. */

/* For the value of one typed ref. */
void arn_count_ref(arena_t *arena, uint32_t ref, ref_event event);

/* For the records from index `start` to before `end`. */
void arn_count_records(arena_t *arena, const record_type *type, uint32_t start, uint32_t end,
                       ref_event event);

/* For any live block. */
void arn_count_block(arena_t *arena, uint32_t block, ref_event event);

/* For a write to a live block that goes past its record's functions. */
void arn_note_raw_write(arena_t *arena, uint32_t block, uint32_t index, uint32_t size);

void arn_drop_counts(schema *s);

/* True only if no ref of any kind names the live block, which the counts can tell where all refs
 * are typed. */
bool arn_is_surely_unnamed(arena_t *arena, uint32_t block);

/* False if no other block's typed ref names the live block. O(1), amortized, and the block's own
 * refs. Without the memory to count it is always true. */
bool arn_may_be_named(arena_t *arena, uint32_t block);

#endif

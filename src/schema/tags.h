/* Which record each block holds, and where a record's blocks are.
 *
 * Each group of slots has a summary, with a bit for every record that has had a block there. So a
 * search passes over the groups that hold only other records. */
#ifndef SCHEMA_TAGS_H
#define SCHEMA_TAGS_H

#include "types.h"

enum { GROUP_SLOTS = 4096 };

/* Records 64 apart share one. */
static inline uint64_t summary_bit(unsigned tag) {
    return (uint64_t)1 << tag % 64;
}

/* For a record that is declared, or none. */
static inline void set_tag(schema *s, uint32_t block, unsigned tag) {
    uint32_t slot = block / HEADER;
    unsigned old = s->tags.slots[slot];
    s->tags.slots[slot] = (unsigned char)tag;
    if (slot >= s->tags.used) s->tags.used = slot + 1;
    if (old % MANY != 0) s->records[old % MANY]->blocks--;
    if (tag % MANY == 0) return;
    s->records[tag % MANY]->blocks++;
    s->tags.summaries[slot / GROUP_SLOTS] |= summary_bit(tag);
}

/* Gives `to` new memory for an arena of `size` bytes, with the tags of `from`, which may be the
 * same. False for lack of memory. */
bool arn_copy_tags(const tag_map *from, tag_map *to, uint32_t size);

/* Zeroes the slots from `first` to before `end`. */
void arn_forget_tags(schema *s, uint32_t first, uint32_t end);

/* The first block of that record whose index is above `after`, or 0. It needs a sound chain. */
uint32_t arn_next_block_of(const arena_t *arena, unsigned number, uint32_t after);

#endif

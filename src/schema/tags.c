#include "tags.h"

bool arn_copy_tags(const tag_map *from, tag_map *to, uint32_t size) {
    uint32_t slots = size / HEADER + 1;
    size_t groups = slots / GROUP_SLOTS + 1;
    tag_map made = {.used = from->used < slots ? from->used : slots};
    /* A search reads a whole word of slots at a time. */
    made.summaries = arn_pages_create((groups + 1) * sizeof(uint64_t) + slots, &made.memory);
    if (made.summaries == NULL) return false;
    made.slots = (unsigned char *)(made.summaries + groups);
    for (uint32_t slot = 0; slot < made.used; slot++) {
        unsigned tag = from->slots[slot];
        if (tag == 0) continue; /* pages that were never written stay so */
        made.slots[slot] = (unsigned char)tag;
        if (tag != OWNED) made.summaries[slot / GROUP_SLOTS] |= summary_bit(tag);
    }
    arn_pages_destroy(to->memory);
    *to = made;
    return true;
}

void arn_forget_tags(schema *s, uint32_t first, uint32_t end) {
    for (; first < end && first < s->tags.used; first++)
        if (s->tags.slots[first] != 0) set_tag(s, first * HEADER, 0);
}

/* Whether one of the eight slots from `slots` on is for that record. */
static inline bool word_has(const unsigned char *slots, unsigned number) {
    const uint64_t ones = 0x0101010101010101U;
    uint64_t word;
    memcpy(&word, slots, sizeof word);
    uint64_t differences = (word & ones * (MANY - 1)) ^ ones * number;
    return ((differences - ones) & ones * MANY) != 0;
}

static uint32_t next_slot_of(const tag_map *tags, unsigned number, uint32_t slot) {
    while (slot < tags->used && tags->slots[slot] % MANY != number) {
        if ((tags->summaries[slot / GROUP_SLOTS] & summary_bit(number)) == 0)
            slot += GROUP_SLOTS - slot % GROUP_SLOTS;
        else
            slot += word_has(tags->slots + slot, number) ? 1 : 8;
    }
    return slot;
}

uint32_t arn_next_block_of(const arena_t *arena, unsigned number, uint32_t after) {
    const tag_map *tags = &schema_of(arena)->tags;
    for (uint32_t slot = after / HEADER;; slot++) {
        slot = next_slot_of(tags, number, slot);
        if (slot >= tags->used) return 0;
        uint32_t block = slot * HEADER + slot_mark(arena->chain.headers, slot - 1) - 1;
        if (block > after) return block;
    }
}

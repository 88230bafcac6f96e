/* A hash table with linear probing, of words that are not 0. It knows only their hashes, so its
 * user does the searching. */
#ifndef SCHEMA_SLOTS_H
#define SCHEMA_SLOTS_H

#include <stdbool.h>
#include <stdint.h>

#include "../core/index/pages.h"

typedef struct {
    uint32_t hash;
    uint32_t value; /* 0 in a free slot */
} hash_slot;

typedef struct {
    hash_slot *slots;  /* NULL until it first grows */
    uint32_t capacity; /* a power of two */
    uint32_t count;
    pages memory;
} slot_table;

static inline uint32_t home_of(const slot_table *table, uint32_t hash) {
    return (uint32_t)((uint64_t)hash * table->capacity >> 32);
}

static inline uint32_t place_after(const slot_table *table, uint32_t place) {
    return (place + 1) & (table->capacity - 1);
}

/* For lack of memory these two drop the table, and give false. */
bool arn_grow_slots(slot_table *table);
bool arn_insert_slot(slot_table *table, hash_slot added);

/* Another slot may move to that place. */
void arn_remove_slot(slot_table *table, uint32_t place);

void arn_drop_slots(slot_table *table);

#endif

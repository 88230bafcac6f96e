/* Fields that own their memory: strings, and lists that grow.
 *
 * The field is a word. It is 0 while the field is empty, and otherwise names an owned block:
 *
 *     record  [ ... | block | ... ]
 *                     ^   `--------------.
 *     owned block     `-- [ owner | count | items ... | spare room ]
 *
 * A raw write can change any of these words, so none is trusted alone. A field owns a block only
 * if the block is tagged OWNED and the two name each other. Any other field is damaged: reading it
 * fails, and setting it starts afresh. */
#ifndef SCHEMA_OWNED_H
#define SCHEMA_OWNED_H

#include "../core/alloc.h"
#include "tags.h"

enum { OWNER = 0, COUNT = 4, ITEMS = 8 };

/* The block that the field at index `field` owns, or 0. */
static ARN_INLINE uint32_t owned_block(const arena_t *arena, uint32_t field) {
    const chain *c = &arena->chain;
    uint32_t block = word_at(c, field);
    bool owns = is_indexed_block(c, block) &&
                schema_of(arena)->tags.slots[block / HEADER] == OWNED &&
                word_at(c, block + OWNER) == field;
    return owns ? block : 0;
}

typedef struct {
    uint32_t first; /* index */
    uint32_t count;
    uint32_t room; /* in bytes, from the first on */
} owned_items;

/* False if the field is damaged. */
static ARN_INLINE bool find_items(const arena_t *arena, uint32_t field, uint32_t item_size,
                                  owned_items *found) {
    const chain *c = &arena->chain;
    uint32_t block = owned_block(arena, field);
    *found = (owned_items){0};
    if (block == 0) return word_at(c, field) == 0;
    *found = (owned_items){block + ITEMS, word_at(c, block + COUNT),
                           data_size(c, block - HEADER) - ITEMS};
    return (uint64_t)found->count * item_size <= found->room;
}

/* Goes through the owned fields of a block, row by row. */
typedef struct {
    const record_type *type;
    uint32_t row, end, next;
    uint32_t field; /* the index of the present one */
    value_type item;
} owned_walk;

/* For the records from index `start` to before `end`. */
static inline owned_walk walk_owned_of(const record_type *type, uint32_t start, uint32_t end) {
    return type->owned_count > 0 ? (owned_walk){type, start, end, .next = 0} : (owned_walk){0};
}

static inline owned_walk walk_owned(const arena_t *arena, uint32_t block) {
    const record_type *type = record_of(schema_of(arena), tag_of(schema_of(arena), block));
    if (type == NULL || type->owned_count == 0) return (owned_walk){0};
    return walk_owned_of(type, block, records_end(arena, block));
}

static inline bool next_owned(owned_walk *walk) {
    if (walk->row == walk->end) return false;
    walk->field = walk->row + walk->type->owned[walk->next].offset;
    walk->item = walk->type->owned[walk->next].item;
    if (++walk->next < walk->type->owned_count) return true;
    walk->next = 0;
    walk->row += walk->type->size;
    return true;
}

/* For `size` bytes of records that have moved: tells the blocks that they own where their fields
 * have gone. */
void arn_follow_fields(arena_t *arena, const record_type *type, uint32_t from, uint32_t to,
                       uint32_t size);

/* ---- Setting fields: first all that can fail, and then the rest ---- */

typedef struct {
    uint32_t field;
    uint32_t old;  /* the block that it owns now, or 0 */
    uint64_t size; /* of the block that it needs */
    reservation room;
} growth;

/* Whether the field needs a larger block for `bytes` of items. For a record that is yet to be
 * made, `is_new` is true and `field` is an offset. */
bool arn_plan_growth(const arena_t *arena, uint32_t field, bool is_new, uint64_t bytes,
                     growth *plan);

/* Finds room for all of them, or changes no byte and gives the size that it lacked. Fails like
 * arena_realloc. */
arena_status arn_reserve_growths(arena_t *arena, growth *plans, size_t count, uint64_t *lacked);

/* Gives back the room that was reserved for new fields. */
void arn_cancel_growths(arena_t *arena, const growth *plans, size_t count);

/* Hands each field its room. `start` is the block of a new record, and otherwise 0. */
void arn_apply_growths(arena_t *arena, const growth *plans, size_t count, uint32_t start);

/* Gives a field that has the room `count` items, and returns where to write them. It keeps no room
 * to spare. */
unsigned char *arn_refill(arena_t *arena, uint32_t field, uint32_t count, uint32_t item_size);

/* ---- Lists. `items` is what find_items gave. ---- */

/* Makes room for an item before the one at `position`, which counts from 0, and gives its index.
 * At the end that is amortized O(1). Fails like arn_reserve_growths. */
arena_status arn_insert_item(arena_t *arena, uint32_t field, owned_items items, uint32_t item_size,
                             uint32_t position, uint32_t *item, uint64_t *lacked);

void arn_remove_item(arena_t *arena, uint32_t field, owned_items items, uint32_t item_size,
                     uint32_t position);

/* Keeps only the first `count` items, which are fewer than it has. */
void arn_shorten(arena_t *arena, uint32_t field, owned_items items, uint32_t item_size,
                 uint32_t count);

/* Frees what the field owns, and empties it. */
void arn_disown(arena_t *arena, uint32_t field);

#endif

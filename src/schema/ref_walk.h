/* Goes through the fields of a block that hold refs, row by row. */
#ifndef SCHEMA_REF_WALK_H
#define SCHEMA_REF_WALK_H

#include "owned.h"

typedef struct {
    const arena_t *arena;
    const record_type *type;
    uint32_t row, end, next;

    /* The present field. A list that is damaged has no refs. */
    const ref_run *run;
    uint32_t field;
    owned_items refs;
} ref_walk;

/* For the records from index `start` to before `end`. */
static inline ref_walk walk_refs_of(const arena_t *arena, const record_type *type, uint32_t start,
                                    uint32_t end) {
    if (type == NULL || type->run_count == 0) return (ref_walk){0};
    return (ref_walk){arena, type, start, end, .next = 0};
}

static inline ref_walk walk_refs(const arena_t *arena, uint32_t block) {
    const record_type *type = record_of(schema_of(arena), tag_of(schema_of(arena), block));
    return walk_refs_of(arena, type, block, type != NULL ? records_end(arena, block) : block);
}

static inline bool next_refs(ref_walk *walk) {
    if (walk->row == walk->end) return false;
    walk->run = &walk->type->runs[walk->next];
    walk->field = walk->row + walk->run->offset;
    walk->refs = (owned_items){.first = walk->field, .count = walk->run->count};
    if (walk->run->count == 0 && !find_items(walk->arena, walk->field, 4, &walk->refs))
        walk->refs.count = 0;
    if (++walk->next < walk->type->run_count) return true;
    walk->next = 0;
    walk->row += walk->type->size;
    return true;
}

/* The index of the present field's ref number `i`, from 0. */
static inline uint32_t ref_index(const ref_walk *walk, uint32_t i) {
    return walk->refs.first + 4 * i;
}

static inline uint32_t ref_at(const ref_walk *walk, uint32_t i) {
    return word_at(&walk->arena->chain, ref_index(walk, i));
}

/* Goes through the blocks whose records have refs, a record at a time. Start it zeroed. */
typedef struct {
    unsigned number;
    uint32_t block;
} holder_walk;

static inline bool next_holder(const arena_t *arena, holder_walk *walk) {
    const schema *s = schema_of(arena);
    for (; s != NULL && walk->number <= s->record_count; walk->number++) {
        if (walk->number == 0 || s->records[walk->number]->run_count == 0) continue;
        walk->block = arn_next_block_of(arena, walk->number, walk->block);
        if (walk->block != 0) return true;
    }
    return false;
}

#endif

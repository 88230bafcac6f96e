/* Rows that grow: a named set of records that lie side by side in one block.
 *
 * The block is tagged like any block of rows, and its spare room is rows of zeroes, so whatever
 * goes through blocks needs to know nothing more. The set has the number of rows in use. The block
 * moves as it grows, so like an OWNED one it can be neither named nor freed by others. */
#ifndef SCHEMA_ROWS_H
#define SCHEMA_ROWS_H

#include "types.h"

/* Gives the ticket of the set with that name, which is made if it is new. BAD_RECORD for a bad
 * name, another record's set, a record that has no rows, or one set too many; NO_MEMORY. */
arena_status arn_open_row_set(arena_t *arena, unsigned number, const char *name, ticket *out);

/* The ticket's set, or NULL if that is gone. */
static inline row_set *held_row_set(const schema *s, ticket held) {
    row_set *set = &s->row_sets[held.place];
    return set->serial == held.serial ? set : NULL;
}

/* Here and below, rows count from 0. */
static inline uint32_t row_index(const schema *s, const row_set *set, uint32_t row) {
    return set->block + row * s->records[set->number]->size;
}

/* Adds a row of zeroes before `row`. At the end that is amortized O(1). A failure changes no byte,
 * and gives the size that it lacked. Fails like arena_realloc. */
arena_status arn_insert_row(arena_t *arena, row_set *set, uint32_t row, uint64_t *lacked);

/* Frees what the rows own. */
void arn_remove_rows(arena_t *arena, row_set *set, uint32_t first, uint32_t count);

void arn_free_row_set(arena_t *arena, row_set *set);

/* The blocks of a record, but for those of its sets. */
uint32_t arn_count_blocks(const schema *s, unsigned number);

#endif

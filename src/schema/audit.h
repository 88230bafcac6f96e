/* Finds the fields that a free or a raw write has spoiled, and words what is wrong with them. All
 * of it needs a sound chain. */
#ifndef SCHEMA_AUDIT_H
#define SCHEMA_AUDIT_H

#include "owned.h"

typedef struct {
    uint32_t block;
    char field[MOST_NAME + 1];
} bad_field;

typedef struct {
    uint32_t block;
    const record_type *type; /* NULL if the index lies in no record */
    uint32_t row;            /* from 1; 0 in a single record */
    uint32_t offset;         /* in the field */
    layout_field field;
    const row_set *set; /* or NULL */
} field_place;

/* For an index in the data of a live block. */
field_place arn_place_in(const arena_t *arena, uint32_t block, uint32_t index);

/* NO_MEMORY. */
arena_status arn_fail_memory(arena_t *arena);

/* BAD_RECORD unless it can be the name of a record, a root or whatever `of` says. */
arena_status arn_check_name(arena_t *arena, const char *name, const char *of);

/* BAD_RECORD if an owned field is damaged; `found` is then the first. O(n). */
arena_status arn_check_owned(arena_t *arena, bad_field *found);

/* BAD_RECORD, for the damaged field at that index. */
arena_status arn_fail_damaged(arena_t *arena, uint32_t field, bad_field *found);

/* BAD_RECORD, for a ref in the field at index `field`. `item` counts from 1 in a list that grows,
 * and is otherwise 0. */
arena_status arn_fail_dangling(arena_t *arena, uint32_t field, uint32_t item, uint32_t ref,
                               bad_field *found);

/* BAD_RECORD, for a block that the field at that index names. */
arena_status arn_fail_named(arena_t *arena, uint32_t block, uint32_t field);

/* For a live block: BAD_RECORD, naming the field or the set of rows, if one owns it. */
arena_status arn_refuse_owned(arena_t *arena, uint32_t block);

/* Works out anew which blocks are OWNED. One whose field has gone becomes a plain block. O(n). */
void arn_tag_owned(arena_t *arena);

#endif

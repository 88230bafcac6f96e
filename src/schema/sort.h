/* Sorts a set of rows by one field. */
#ifndef SCHEMA_SORT_H
#define SCHEMA_SORT_H

#include "types.h"

typedef struct {
    uint32_t offset;
    value_type type;
    bool descends;
} sort_order;

/* It is stable, and puts NaN last either way. Meanwhile it takes 32 bytes for each row, and a copy
 * of the rows. NO_MEMORY, or BAD_RECORD for a damaged string; nothing has moved then. */
arena_status arn_sort_rows(arena_t *arena, const row_set *set, sort_order order);

#endif

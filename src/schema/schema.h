/* Declaring records. */
#ifndef SCHEMA_SCHEMA_H
#define SCHEMA_SCHEMA_H

#include "types.h"

/* Gives the number of the record. `key` names a field, or is NULL: a known record then keeps the
 * key that it has. BAD_RECORD for a layout or a key that is bad, is beyond the limits or is not
 * what the name has already; NO_MEMORY. */
arena_status arn_declare(arena_t *arena, const char *name, const char *layout, const char *key,
                         unsigned *number);

/* Its number, or 0. `s` may be NULL. */
unsigned arn_record_named(const schema *s, const char *name);

/* BAD_RECORD, saying why, if the record cannot lie in rows. */
arena_status arn_check_rows(arena_t *arena, unsigned number);

#endif

/* The schema as the arena's watcher: it keeps tags, owned fields, keys, refs, roots and views right
 * as blocks change. */
#ifndef SCHEMA_UPKEEP_H
#define SCHEMA_UPKEEP_H

#include "types.h"

/* NULL for lack of memory. */
schema *arn_need_schema(arena_t *arena);

#endif

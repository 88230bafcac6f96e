/* What the schema keeps of one layout. */
#ifndef SCHEMA_RECORD_TYPE_H
#define SCHEMA_RECORD_TYPE_H

#include "types.h"

/* For a name and a layout that are good. It has no index yet, and is for `free`. NULL for lack of
 * memory. */
record_type *arn_new_record_type(const char *name, const char *layout, const key_field *key);

#endif

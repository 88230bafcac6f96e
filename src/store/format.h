/* The bytes of a saved arena, which docs/file-format.md defines. */
#ifndef STORE_FORMAT_H
#define STORE_FORMAT_H

#include <stdio.h>

#include "arena.h"

#define MAGIC "\211ARENA\r\n"

/* A file has the lowest version that can hold its arena, so that older releases read what they can.
 */
enum { PLAIN_VERSION = 1, NAMED_VERSION = 2, OWNED_VERSION = 3, FORMAT_VERSION = 4 };
enum { MAGIC_SIZE = 8, TAGS_AT_ONCE = 4096 };

/* For an arena whose chain and owned fields are sound. Returns 0, or the errno of the write that
 * failed. */
int arn_store_write(arena_t *arena, FILE *file);

/* As arena_open, but `error` is not NULL. */
arena_status arn_store_read(arena_t **out, FILE *file, char error[ARENA_ERROR_SIZE]);

#endif

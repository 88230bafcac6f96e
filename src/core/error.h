/* The wording of failures. Each function records the cause for arena_error, and returns a status.
 */
#ifndef ARENA_ERROR_H
#define ARENA_ERROR_H

#include "index/reading.h"
#include "state.h"

#ifdef __GNUC__
__attribute__((cold, format(printf, 3, 4)))
#endif
arena_status
arn_fail(arena_t *arena, arena_status status, const char *format, ...);

/* BROKEN_CHAIN, naming the field and its value. */
arena_status arn_fail_flaw(arena_t *arena, flaw found);

/* NO_BLOCK, saying what lies at `index` instead. The index must be complete. */
arena_status arn_fail_no_block(arena_t *arena, size_t index);

#endif

/* Reaching and filling the bytes of an arena. */
#ifndef ARENA_DATA_H
#define ARENA_DATA_H

#include "state.h"

/* Zeroes bytes that hold no indexed header. Of a long range it touches only the pages that need it.
 */
void arn_clear(arena_t *arena, uint32_t index, uint32_t size);

#endif

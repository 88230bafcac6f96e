/* The index's vector operations, for SSE2, for NEON and in plain C. A row is one node of the gap
 * tree: 32 keys in one cache line. Each version defines:
 *
 *     wide_key, widen, key_of    a key in every lane of a vector
 *     row_put                    sets key `at` of a row, and returns the row's new maximum
 *     level_raise                makes key `at` of a level at least `key`
 *     row_at_least               bit i says whether key i is at least `least`, which is positive
 *     nonzero_bytes              bit i says whether byte i of 32 is not zero */
#ifndef INDEX_ROW_H
#define INDEX_ROW_H

#include <stddef.h>
#include <stdint.h>

enum { ROW_KEYS = 32, ROW_BYTES = 64 };

#if defined(__SSE2__) && !defined(ARENA_PORTABLE)
#include "row_sse2.h"
#elif defined(__AARCH64EL__) && defined(__ARM_NEON) && !defined(ARENA_PORTABLE)
#define ARN_NEON
#include "row_neon.h"
#else
#include "row_portable.h"
#endif

#if defined(__GNUC__) && !defined(ARENA_PORTABLE)

static inline uint32_t lowest_bit(uint32_t bits) {
    return (uint32_t)__builtin_ctz(bits);
}

static inline uint32_t highest_bit(uint32_t bits) {
    return 31 - (uint32_t)__builtin_clz(bits);
}

#else

static inline uint32_t lowest_bit(uint32_t bits) {
    uint32_t position = 0;
    while ((bits >> position & 1U) == 0) position++;
    return position;
}

static inline uint32_t highest_bit(uint32_t bits) {
    uint32_t position = 31;
    while (bits >> position == 0) position--;
    return position;
}

#endif
#endif

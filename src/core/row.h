/* A row is one node of the gap tree: 32 keys in one cache line. */
#ifndef ARENA_ROW_H
#define ARENA_ROW_H

#include <stdint.h>

enum { ROW_KEYS = 32, ROW_BYTES = 64 };

#if defined(__SSE2__) && !defined(ARENA_PORTABLE)
#include <emmintrin.h>

/* Bit i says whether key i is at least `least`, which is positive. */
static inline uint32_t row_at_least(const int16_t *row, int least) {
    const __m128i *keys = (const __m128i *)(const void *)row;
    __m128i below = _mm_set1_epi16((int16_t)(least - 1));
    __m128i low = _mm_packs_epi16(_mm_cmpgt_epi16(keys[0], below), _mm_cmpgt_epi16(keys[1], below));
    __m128i top = _mm_packs_epi16(_mm_cmpgt_epi16(keys[2], below), _mm_cmpgt_epi16(keys[3], below));
    return (uint32_t)_mm_movemask_epi8(low) | (uint32_t)_mm_movemask_epi8(top) << 16;
}

static inline int16_t row_max(const int16_t *row) {
    const __m128i *keys = (const __m128i *)(const void *)row;
    __m128i max = _mm_max_epi16(_mm_max_epi16(keys[0], keys[1]), _mm_max_epi16(keys[2], keys[3]));
    max = _mm_max_epi16(max, _mm_srli_si128(max, 8));
    max = _mm_max_epi16(max, _mm_srli_si128(max, 4));
    max = _mm_max_epi16(max, _mm_srli_si128(max, 2));
    return (int16_t)_mm_cvtsi128_si32(max);
}

static inline uint32_t lowest_bit(uint32_t bits) {
    return (uint32_t)__builtin_ctz(bits);
}

#else

static inline uint32_t row_at_least(const int16_t *row, int least) {
    uint32_t bits = 0;
    for (unsigned i = 0; i < ROW_KEYS; i++) bits |= (uint32_t)(row[i] >= least) << i;
    return bits;
}

static inline int16_t row_max(const int16_t *row) {
    int16_t max = 0;
    for (unsigned i = 0; i < ROW_KEYS; i++)
        if (row[i] > max) max = row[i];
    return max;
}

static inline uint32_t lowest_bit(uint32_t bits) {
    uint32_t position = 0;
    while ((bits >> position & 1U) == 0) position++;
    return position;
}

#endif
#endif

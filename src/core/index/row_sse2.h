/* The operations of row.h, in SSE2. */
#include <emmintrin.h>

/* Keys are stored as whole vectors too: the next search reads them at once,
 * and a wide read has to wait for a narrow write to reach the cache. */
typedef __m128i wide_key;

static inline wide_key widen(int16_t key) {
    return _mm_set1_epi16(key);
}

static inline int16_t key_of(wide_key key) {
    return (int16_t)_mm_cvtsi128_si32(key);
}

/* Selects key `at` of a row, within the row's quarter `part`. */
static inline __m128i lane_mask(uint32_t at, size_t part) {
    static const int16_t lanes[2 * ROW_KEYS] = {[ROW_KEYS] = -1};
    return _mm_loadu_si128((const __m128i *)(const void *)(lanes + ROW_KEYS - at) + part);
}

static inline __m128i all_but(const __m128i *keys, uint32_t at, size_t part) {
    return _mm_andnot_si128(lane_mask(at, part), keys[part]);
}

/* Only the last step needs the key, so the levels of a tree are worked on side by side. */
static inline wide_key row_put(int16_t *row, uint32_t at, wide_key key) {
    __m128i *keys = (__m128i *)(void *)row;
    __m128i max = _mm_max_epi16(_mm_max_epi16(all_but(keys, at, 0), all_but(keys, at, 1)),
                                _mm_max_epi16(all_but(keys, at, 2), all_but(keys, at, 3)));
    max = _mm_max_epi16(max, _mm_shuffle_epi32(max, 0x4E));
    max = _mm_max_epi16(max, _mm_shuffle_epi32(max, 0xB1));
    max = _mm_max_epi16(max, _mm_shufflehi_epi16(_mm_shufflelo_epi16(max, 0xB1), 0xB1));
    keys[at / 8] =
        _mm_or_si128(all_but(keys, at, at / 8), _mm_and_si128(lane_mask(at, at / 8), key));
    return _mm_max_epi16(max, key);
}

static inline void level_raise(int16_t *level, uint32_t at, wide_key key) {
    __m128i *keys = (__m128i *)(void *)level + at / 8;
    *keys = _mm_max_epi16(*keys, _mm_and_si128(lane_mask(at % 8, 0), key));
}

static inline uint32_t high_bits(__m128i low, __m128i top) {
    return (uint32_t)_mm_movemask_epi8(low) | (uint32_t)_mm_movemask_epi8(top) << 16;
}

static inline uint32_t row_at_least(const int16_t *row, int least) {
    const __m128i *keys = (const __m128i *)(const void *)row;
    __m128i below = widen((int16_t)(least - 1));
    return high_bits(
        _mm_packs_epi16(_mm_cmpgt_epi16(keys[0], below), _mm_cmpgt_epi16(keys[1], below)),
        _mm_packs_epi16(_mm_cmpgt_epi16(keys[2], below), _mm_cmpgt_epi16(keys[3], below)));
}

static inline uint32_t nonzero_bytes(const unsigned char *bytes) {
    const __m128i *halves = (const __m128i *)(const void *)bytes;
    return ~high_bits(_mm_cmpeq_epi8(_mm_loadu_si128(halves), _mm_setzero_si128()),
                      _mm_cmpeq_epi8(_mm_loadu_si128(halves + 1), _mm_setzero_si128()));
}

/* The operations of row.h, in the NEON of 64-bit ARM. They follow row_sse2.h step for step. */
#include <arm_neon.h>

typedef int16x8_t wide_key;

static inline wide_key widen(int16_t key) {
    return vdupq_n_s16(key);
}

static inline int16_t key_of(wide_key key) {
    return vgetq_lane_s16(key, 0);
}

static inline int16x8_t lane_mask(uint32_t at) {
    static const int16_t lanes[16] = {[8] = -1};
    return vld1q_s16(lanes + 8 - at % 8);
}

static inline int16x8_t all_but(const int16_t *row, uint32_t at, size_t part) {
    static const int16_t lanes[2 * ROW_KEYS] = {[ROW_KEYS] = -1};
    return vbicq_s16(vld1q_s16(row + 8 * part), vld1q_s16(lanes + ROW_KEYS - at + 8 * part));
}

static inline wide_key row_put(int16_t *row, uint32_t at, wide_key key) {
    int16_t others = vmaxvq_s16(vmaxq_s16(vmaxq_s16(all_but(row, at, 0), all_but(row, at, 1)),
                                          vmaxq_s16(all_but(row, at, 2), all_but(row, at, 3))));
    int16_t *part = row + (at - at % 8);
    vst1q_s16(part, vbslq_s16(vreinterpretq_u16_s16(lane_mask(at)), key, vld1q_s16(part)));
    return vmaxq_s16(widen(others), key);
}

static inline void level_raise(int16_t *level, uint32_t at, wide_key key) {
    int16_t *part = level + (at - at % 8);
    vst1q_s16(part, vmaxq_s16(vld1q_s16(part), vandq_s16(lane_mask(at), key)));
}

/* NEON has no movemask. Each byte, all ones or all zeroes, keeps its own bit, and sums gather them.
 */
static inline uint32_t bit_of_each(uint8x16_t low, uint8x16_t top) {
    uint8x16_t bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201U));
    uint8x16_t sums = vpaddq_u8(vandq_u8(low, bits), vandq_u8(top, bits));
    sums = vpaddq_u8(sums, sums);
    return vgetq_lane_u32(vreinterpretq_u32_u8(vpaddq_u8(sums, sums)), 0);
}

static inline uint8x16_t half_at_least(const int16_t *keys, wide_key least) {
    return vuzp1q_u8(vreinterpretq_u8_u16(vcgeq_s16(vld1q_s16(keys), least)),
                     vreinterpretq_u8_u16(vcgeq_s16(vld1q_s16(keys + 8), least)));
}

static inline uint32_t row_at_least(const int16_t *row, int least) {
    wide_key wanted = widen((int16_t)least);
    return bit_of_each(half_at_least(row, wanted), half_at_least(row + 16, wanted));
}

static inline uint32_t nonzero_bytes(const unsigned char *bytes) {
    uint8x16_t low = vld1q_u8(bytes);
    uint8x16_t top = vld1q_u8(bytes + 16);
    return bit_of_each(vtstq_u8(low, low), vtstq_u8(top, top));
}

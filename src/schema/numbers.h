/* Reading the numbers in a record, and their order. */
#ifndef SCHEMA_NUMBERS_H
#define SCHEMA_NUMBERS_H

#include <math.h>

#include "../core/index/chain.h"
#include "layout.h"

static inline uint32_t load_32(const unsigned char *at) {
    uint32_t word;
    memcpy(&word, at, sizeof word);
    return little_endian(word);
}

static inline uint64_t load_64(const unsigned char *at) {
    return load_32(at) | (uint64_t)load_32(at + 4) << 32;
}

typedef union {
    uint32_t bits;
    float value;
} float_bits;

typedef union {
    uint64_t bits;
    double value;
} double_bits;

static ARN_INLINE int64_t load_integer(value_kind kind, const unsigned char *at) {
    switch (kind) {
    case I8: return (at[0] ^ 0x80) - 0x80;
    case U8: return at[0];
    case I16: return (int16_t)(at[0] | at[1] << 8);
    case U16: return at[0] | at[1] << 8;
    case I32: return (int32_t)load_32(at);
    case U32: return load_32(at);
    default: return (int64_t)load_64(at);
    }
}

static ARN_INLINE double load_float(value_kind kind, const unsigned char *at) {
    if (kind == F32) return (double)(float_bits){.bits = load_32(at)}.value;
    return (double_bits){.bits = load_64(at)}.value;
}

/* A rank is a word that ascends as the values of one type do. Equal values have the same, as 0.0
 * and -0.0 do, and NaN has the highest. */

#define NAN_RANK UINT64_MAX
#define RANK_OF_ZERO ((uint64_t)1 << 63)

static inline uint64_t integer_rank(int64_t value) {
    return (uint64_t)value + RANK_OF_ZERO;
}

static inline uint64_t float_rank(double value) {
    if (isnan(value)) return NAN_RANK;
    uint64_t size = (double_bits){.value = fabs(value)}.bits;
    return value < 0 ? RANK_OF_ZERO - size : RANK_OF_ZERO + size;
}

/* For every type but the strings. */
static ARN_INLINE uint64_t rank_at(value_kind kind, const unsigned char *at) {
    switch (kind) {
    case F32:
    case F64: return float_rank(load_float(kind, at));
    case BOOL: return at[0] != 0;
    case REF: return load_32(at);
    default: return integer_rank(load_integer(kind, at));
    }
}

#endif

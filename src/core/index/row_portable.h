/* The operations of row.h, in plain C. */

typedef int16_t wide_key;

static inline wide_key widen(int16_t key) {
    return key;
}

static inline int16_t key_of(wide_key key) {
    return key;
}

static inline wide_key row_put(int16_t *row, uint32_t at, wide_key key) {
    row[at] = key;
    for (unsigned i = 0; i < ROW_KEYS; i++)
        if (row[i] > key) key = row[i];
    return key;
}

static inline void level_raise(int16_t *level, uint32_t at, wide_key key) {
    if (level[at] < key) level[at] = key;
}

static inline uint32_t row_at_least(const int16_t *row, int least) {
    uint32_t bits = 0;
    for (unsigned i = 0; i < ROW_KEYS; i++) bits |= (uint32_t)(row[i] >= least) << i;
    return bits;
}

static inline uint32_t nonzero_bytes(const unsigned char *bytes) {
    uint32_t bits = 0;
    for (unsigned i = 0; i < 32; i++) bits |= (uint32_t)(bytes[i] != 0) << i;
    return bits;
}

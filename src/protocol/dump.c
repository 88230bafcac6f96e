#include <string.h>

#include "../core/state.h"
#include "dialect.h"
#include "format.h"
#include "paint.h"

enum { ROW = 16, ROW_TEXT = 8 + 1 + ROW * 3 + 1 + 1 };

/* Each byte's two digits and its space, padded so that one four-byte move prints it. */
/* clang-format off */
#define HEX_16(h) h "0  ", h "1  ", h "2  ", h "3  ", h "4  ", h "5  ", h "6  ", h "7  ", \
                  h "8  ", h "9  ", h "A  ", h "B  ", h "C  ", h "D  ", h "E  ", h "F  "
static const char hex[256][5] = {
    HEX_16("0"), HEX_16("1"), HEX_16("2"), HEX_16("3"), HEX_16("4"), HEX_16("5"), HEX_16("6"),
    HEX_16("7"), HEX_16("8"), HEX_16("9"), HEX_16("A"), HEX_16("B"), HEX_16("C"), HEX_16("D"),
    HEX_16("E"), HEX_16("F"),
};
/* clang-format on */

static inline char *put_index(char *at, size_t index, char after) {
    for (int shift = 24; shift >= 0; shift -= 8, at += 2) memcpy(at, hex[index >> shift & 0xFF], 2);
    *at = after;
    return at + 1;
}

/* The padding doubles as the extra space after the eighth byte. */
static inline char *put_byte(char *at, unsigned char byte, size_t column) {
    memcpy(at, hex[byte], 4);
    return at + 3 + (column == 7);
}

#ifdef ARN_NEON
/* An interleaving store puts each byte's two digits and its space side by side. */
static inline char *put_half_row(char *at, const unsigned char *bytes) {
    uint8x16_t digits = vld1q_u8((const uint8_t *)"0123456789ABCDEF");
    uint8x8_t half = vld1_u8(bytes);
    uint8x8x3_t text = {{vqtbl1_u8(digits, vshr_n_u8(half, 4)),
                         vqtbl1_u8(digits, vand_u8(half, vdup_n_u8(15))), vdup_n_u8(' ')}};
    vst3_u8((uint8_t *)at, text);
    return at + 3 * ROW / 2;
}
#endif

static inline char *put_bytes(char *at, const unsigned char *bytes, size_t count) {
#ifdef ARN_NEON
    if (count == ROW) {
        at = put_half_row(at, bytes);
        *at = ' ';
        return put_half_row(at + 1, bytes + ROW / 2);
    }
#endif
#pragma GCC unroll 16
    for (size_t column = 0; column < count; column++) at = put_byte(at, bytes[column], column);
    return at;
}

static inline void put_row(output *out, const unsigned char *bytes, size_t index, size_t count) {
    char *at = put_bytes(put_index(output_room(out, ROW_TEXT), index, '\t'), bytes + index, count);
    *at = '\n';
    output_commit(out, at + 1);
}

static void put_ending(output *out, const arena_t *arena, size_t end) {
    if (dialect_of(arena_edition_of(arena))->dump_ends_with_size)
        output_commit(out, put_index(output_room(out, ROW_TEXT), end, '\n'));
}

static void put_zero_row(output *out, size_t index) {
    static const char zeroes[] = "00 00 00 00 00 00 00 00  00 00 00 00 00 00 00 00 \n";
    char *at = put_index(output_room(out, ROW_TEXT), index, '\t');
    memcpy(at, zeroes, sizeof zeroes - 1);
    output_commit(out, at + sizeof zeroes - 1);
}

void dump_range(output *out, const arena_t *arena, size_t from, size_t to) {
    written_scan scan = scan_of(&arena->chain);
    while (to - from >= ROW && !out->failed) {
        stretch part = arn_next_nonzero(&scan, (uint32_t)from, (uint32_t)to);
        for (; from + ROW <= part.start && !out->failed; from += ROW) put_zero_row(out, from);
        for (; from < part.end && to - from >= ROW && !out->failed; from += ROW)
            put_row(out, scan.bytes, from, ROW);
    }
    if (from < to && !out->failed) put_row(out, scan.bytes, from, to - from);
    put_ending(out, arena, to);
}

typedef struct {
    output *out;
    const unsigned char *bytes;
    size_t size;
    size_t index; /* of the next byte to print */
} painter;

static void paint_until(painter *p, size_t end, const char *paint) {
    for (size_t start = p->index; p->index < end && !p->out->failed; p->index++) {
        size_t column = p->index % ROW;
        if (column == 0)
            output_commit(p->out, put_index(output_room(p->out, ROW_TEXT), p->index, '\t'));
        if (column == 0 || p->index == start) output_text(p->out, paint);
        output_commit(p->out, put_byte(output_room(p->out, ROW_TEXT), p->bytes[p->index], column));
        if (column == ROW - 1 || p->index + 1 == p->size) output_text(p->out, PAINT_OFF "\n");
    }
}

static void paint_region(void *context, arena_region region) {
    static const char *const paints[] = {
        [ARENA_REGION_START] = PAINT_START,
        [ARENA_REGION_BLOCK] = PAINT_DATA,
        [ARENA_REGION_GAP] = PAINT_FREE,
    };
    if (region.kind == ARENA_REGION_BLOCK) {
        paint_until(context, region.start + 4, PAINT_NEXT);
        paint_until(context, region.start + 8, PAINT_PREVIOUS);
        paint_until(context, region.start + ARENA_HEADER_SIZE, PAINT_LENGTH);
    }
    paint_until(context, region.start + region.size, paints[region.kind]);
}

void dump_arena(output *out, arena_t *arena) {
    if (!out->color) {
        dump_range(out, arena, 0, arena_size(arena));
        return;
    }
    painter p = {out, arena_bytes(arena), arena_size(arena), 0};
    /* What lies past a break in the chain has no meaning, and so no colour. */
    if (arena_walk(arena, paint_region, &p) != ARENA_OK) paint_until(&p, p.size, PAINT_OFF);
    put_ending(out, arena, p.size);
}

/* Each row gets an entry with the rank of its value, and a radix sort orders the entries. A
 * string's rank has only its first 8 bytes, so a merge sort then orders those that tie. At last the
 * rows are copied into place. */
#include "sort.h"

#include "audit.h"
#include "numbers.h"
#include "texts.h"

enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS, AHEAD = 16, ENTRIES_PER_LINE = 4 };

typedef struct {
    uint64_t rank;
    uint32_t row; /* its index */
} entry;

typedef struct {
    const arena_t *arena;
    sort_order order;
    uint32_t count;
    entry *entries, *spare;
} sorting;

static uint64_t text_rank(stored_text text) {
    uint64_t rank = 0;
    for (size_t i = 0; i < sizeof rank; i++)
        rank = rank << 8 | (i < text.length ? text.bytes[i] : 0);
    return rank;
}

/* Returns the index of a damaged field, or 0. */
static uint32_t rank_rows(const sorting *s, uint32_t block, uint32_t row_size) {
    value_type type = s->order.type;
    bool has_nan = type.kind == F32 || type.kind == F64;
    for (uint32_t i = 0, row = block; i < s->count; i++, row += row_size) {
        uint32_t field = row + s->order.offset;
        stored_text text = {0};
        if (is_text(type) && !read_text(s->arena, type, field, &text)) return field;
        uint64_t rank =
            is_text(type) ? text_rank(text) : rank_at(type.kind, s->arena->chain.bytes + field);
        if (s->order.descends && !(has_nan && rank == NAN_RANK)) rank = ~rank;
        s->entries[i] = (entry){rank, row};
    }
    return 0;
}

/* ---- By rank ---- */

static void sort_by_digit(sorting *s, uint64_t least, unsigned shift) {
    uint32_t places[DIGITS] = {0};
    entry *from = s->entries;
    entry *to = s->spare;
    const uint32_t count = s->count;
    for (uint32_t i = 0; i < count; i++) places[((from[i].rank - least) >> shift) % DIGITS]++;
    for (uint32_t digit = 0, place = 0; digit < DIGITS; digit++) {
        uint32_t alike = places[digit];
        places[digit] = place;
        place += alike;
    }
    for (uint32_t i = 0; i < count; i++) {
        entry *place = &to[places[((from[i].rank - least) >> shift) % DIGITS]++];
        *place = from[i];
        prefetch(place + ENTRIES_PER_LINE); /* too many streams for the processor to follow */
    }
    s->entries = to;
    s->spare = from;
}

/* Counted from the least rank, many digits are 0 in all, and need no pass. */
static void sort_by_rank(sorting *s) {
    uint64_t least = UINT64_MAX;
    uint64_t bits = 0;
    for (uint32_t i = 0; i < s->count; i++)
        if (s->entries[i].rank < least) least = s->entries[i].rank;
    for (uint32_t i = 0; i < s->count; i++) bits |= s->entries[i].rank - least;
    for (unsigned shift = 0; shift < 64; shift += DIGIT_BITS)
        if ((bits >> shift) % DIGITS != 0) sort_by_digit(s, least, shift);
}

/* ---- By text ---- */

static bool comes_before(const sorting *s, entry a, entry b) {
    stored_text first;
    stored_text second;
    read_text(s->arena, s->order.type, a.row + s->order.offset, &first);
    read_text(s->arena, s->order.type, b.row + s->order.offset, &second);
    int order = compare_texts(first, second);
    return s->order.descends ? order > 0 : order < 0;
}

static void sort_by_text(const sorting *s, entry *entries, uint32_t count) {
    if (count < 2) return;
    uint32_t half = count / 2;
    sort_by_text(s, entries, half);
    sort_by_text(s, entries + half, count - half);
    if (!comes_before(s, entries[half], entries[half - 1])) return;
    const entry *left = memcpy(s->spare, entries, half * sizeof(entry));
    for (uint32_t i = 0, j = half, place = 0; i < half; place++)
        entries[place] =
            j < count && comes_before(s, entries[j], left[i]) ? entries[j++] : left[i++];
}

static void sort_ties(const sorting *s) {
    for (uint32_t first = 0, end; first < s->count; first = end) {
        end = first + 1;
        while (end < s->count && s->entries[end].rank == s->entries[first].rank) end++;
        sort_by_text(s, s->entries + first, end - first);
    }
}

/* ---- The rows ---- */

static void place_rows(arena_t *arena, const sorting *s, const row_set *set, unsigned char *copy) {
    const record_type *type = schema_of(arena)->records[set->number];
    uint32_t size = set->count * type->size;
    unsigned char *rows = bytes_to_write(&arena->chain, set->block, size);
    memcpy(copy, rows, size);
    for (uint32_t i = 0, offset = 0; i < s->count; i++, offset += type->size) {
        uint32_t from = s->entries[i].row;
        if (i + AHEAD < s->count) prefetch(copy + (s->entries[i + AHEAD].row - set->block));
        memcpy(rows + offset, copy + (from - set->block), type->size);
        if (type->owned_count > 0)
            arn_follow_fields(arena, type, from, set->block + offset, type->size);
    }
}

arena_status arn_sort_rows(arena_t *arena, const row_set *set, sort_order order) {
    if (set->count < 2) return ARENA_OK;
    uint32_t row_size = schema_of(arena)->records[set->number]->size;
    uint64_t size = (uint64_t)set->count * (2 * sizeof(entry) + row_size);
    size += ENTRIES_PER_LINE * sizeof(entry);
    pages memory = {0};
    entry *room = size < SIZE_MAX / 2 ? arn_pages_create((size_t)size, &memory) : NULL;
    if (room == NULL) return arn_fail_memory(arena);
    arn_pages_expect_use(room, (size_t)size);

    sorting s = {arena, order, set->count, room, room + set->count};
    uint32_t damaged = rank_rows(&s, set->block, row_size);
    if (damaged == 0) {
        sort_by_rank(&s);
        if (is_text(order.type)) sort_ties(&s);
        place_rows(arena, &s, set, (unsigned char *)(room + 2 * (size_t)set->count));
    }
    arn_pages_destroy(memory);
    return damaged == 0 ? ARENA_OK : arn_fail_damaged(arena, damaged, &(bad_field){0});
}

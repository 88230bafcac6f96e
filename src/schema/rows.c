#include "rows.h"

#include <stdlib.h>

#include "../core/data.h"
#include "audit.h"
#include "counts.h"
#include "schema.h"

enum { LEAST_GROWTH = 4 }; /* rows */

/* ---- Sets ---- */

/* The set with that name, or else a spare one, or else the place after the last. */
static uint32_t place_for(const schema *s, const char *name) {
    uint32_t spare = s->row_set_count;
    for (uint32_t place = s->row_set_count; place-- > 0;) {
        if (s->row_sets[place].number == 0)
            spare = place;
        else if (strcmp(s->row_sets[place].name, name) == 0)
            return place;
    }
    return spare;
}

static arena_status add_place(arena_t *arena) {
    schema *s = schema_of(arena);
    if (s->row_set_count == MOST_ROW_SETS)
        return arn_fail(arena, ARENA_BAD_RECORD, "an arena has at most %d sets of rows",
                        MOST_ROW_SETS);
    if (s->row_set_count == s->row_set_capacity) {
        uint32_t capacity = 2 * s->row_set_capacity + 1;
        row_set *grown = realloc(s->row_sets, capacity * sizeof *grown);
        if (grown == NULL) return arn_fail_memory(arena);
        s->row_sets = grown;
        s->row_set_capacity = capacity;
    }
    s->row_sets[s->row_set_count++] = (row_set){0};
    return ARENA_OK;
}

arena_status arn_open_row_set(arena_t *arena, unsigned number, const char *name, ticket *out) {
    schema *s = schema_of(arena);
    uint32_t place = place_for(s, name);
    arena_status status = arn_check_name(arena, name, "set of rows");
    if (status == ARENA_OK) status = arn_check_rows(arena, number);
    if (status == ARENA_OK && place == s->row_set_count) status = add_place(arena);
    if (status != ARENA_OK) return status;
    row_set *set = &s->row_sets[place];
    if (set->number == 0) {
        *set = (row_set){.number = number, .serial = ++s->anchors.serials};
        memcpy(set->name, name, strlen(name) + 1);
    }
    if (set->number != number)
        return arn_fail(arena, ARENA_BAD_RECORD, "the rows '%s' are of the record '%s'", name,
                        s->records[set->number]->name);
    *out = (ticket){set->serial, place};
    return ARENA_OK;
}

void arn_free_row_set(arena_t *arena, row_set *set) {
    arn_remove_rows(arena, set, 0, set->count);
    *set = (row_set){0};
}

uint32_t arn_count_blocks(const schema *s, unsigned number) {
    uint32_t count = s->records[number]->blocks;
    for (uint32_t place = 0; place < s->row_set_count; place++)
        count -= s->row_sets[place].number == number && s->row_sets[place].block != 0;
    return count;
}

/* ---- Room ---- */

static uint32_t room_of(const arena_t *arena, const row_set *set) {
    return set->block != 0 ? data_size(&arena->chain, set->block - HEADER) : 0;
}

/* For a size that holds its rows. The watcher would refuse, so meanwhile the block has no tag. */
static arena_status resize(arena_t *arena, row_set *set, uint64_t size) {
    schema *s = schema_of(arena);
    const record_type *type = s->records[set->number];
    size_t wanted = size <= ARENA_MAX_SIZE ? (size_t)size : SIZE_MAX;
    size_t block = set->block;
    if (block != 0) set_tag(s, set->block, 0);
    arena_status status = block != 0 ? arena_realloc(arena, block, wanted, &block)
                                     : arena_alloc(arena, wanted, &block);
    if (block != 0) set_tag(s, (uint32_t)block, set->number | MANY);
    if (status != ARENA_OK) return status;
    uint32_t used = set->count * type->size;
    arn_follow_fields(arena, type, set->block, (uint32_t)block, used);
    set->block = (uint32_t)block;
    arn_clear(arena, set->block + used, (uint32_t)size - used);
    return ARENA_OK;
}

/* Adds a half. Where the arena lacks that much, it takes as many rows as it can have. */
static arena_status grow(arena_t *arena, row_set *set, uint64_t *lacked) {
    uint64_t failed_allocs = arena->failed_allocs;
    uint64_t extra = set->count / 2 + LEAST_GROWTH;
    arena_status status;
    do {
        arena->failed_allocs = failed_allocs;
        *lacked = (set->count + extra) * schema_of(arena)->records[set->number]->size;
        status = resize(arena, set, *lacked);
    } while (status == ARENA_NO_ROOM && (extra /= 2) > 0);
    return status;
}

/* ---- Rows ---- */

static void move_rows(arena_t *arena, const record_type *type, uint32_t to, uint32_t from,
                      uint32_t size) {
    memmove(bytes_to_write(&arena->chain, to, size), arena->chain.bytes + from, size);
    arn_follow_fields(arena, type, from, to, size);
}

arena_status arn_insert_row(arena_t *arena, row_set *set, uint32_t row, uint64_t *lacked) {
    const record_type *type = schema_of(arena)->records[set->number];
    if (room_of(arena, set) - set->count * type->size < type->size) {
        arena_status status = grow(arena, set, lacked);
        if (status != ARENA_OK) return status;
    }
    uint32_t index = set->block + row * type->size;
    if (row < set->count)
        move_rows(arena, type, index + type->size, index, (set->count - row) * type->size);
    arn_clear(arena, index, type->size);
    set->count++;
    return ARENA_OK;
}

void arn_remove_rows(arena_t *arena, row_set *set, uint32_t first, uint32_t count) {
    if (count == 0) return;
    schema *s = schema_of(arena);
    const record_type *type = s->records[set->number];
    uint32_t start = row_index(s, set, first);
    uint32_t end = row_index(s, set, first + count);
    arn_count_records(arena, type, start, end, GOES);
    for (owned_walk walk = walk_owned_of(type, start, end); next_owned(&walk);)
        arn_disown(arena, walk.field);
    move_rows(arena, type, start, end, row_index(s, set, set->count) - end);
    set->count -= count;
    arn_clear(arena, row_index(s, set, set->count), end - start);

    uint32_t used = set->count * type->size;
    if (used == 0) {
        set_tag(s, set->block, 0);
        arena_free(arena, set->block);
        set->block = 0;
    } else if (used < room_of(arena, set) / 8) {
        resize(arena, set, 2 * (uint64_t)used);
    }
}

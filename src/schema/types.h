/* What an arena knows beyond its bytes: named layouts, the record that each block holds, indexes
 * of keys, and roots.
 *
 * None of it lies in the arena, so dumps and first fit are as without it. A schema is made when it
 * is first needed, and is then the arena's watcher. Each call that fails sets arena_error. */
#ifndef SCHEMA_TYPES_H
#define SCHEMA_TYPES_H

#include "../core/check.h"
#include "anchors.h"
#include "layout.h"
#include "slots.h"

enum {
    MOST_RECORDS = 127,
    MOST_FIELDS = 256,
    MOST_ROOTS = 1024,
    MOST_ROW_SETS = 1024,
    MOST_NAME = 64
};
enum { MOST_LAYOUT = MOST_FIELDS * (2 * MOST_NAME + 32) };

/* A block's tag is its record's number from 1, or 0. With MANY it is full of them, side by side.
 * Otherwise it starts with one, and the rest is plain bytes. An OWNED block holds no record, but
 * the items of a field; see owned.h. */
enum { MANY = 0x80, OWNED = MANY };

typedef struct {
    uint32_t offset;
    uint32_t count; /* 0 for a list that grows */
    ref_target target;
} ref_run;

typedef struct {
    uint32_t offset;
    value_type item;
} owned_field;

typedef struct {
    char name[MOST_NAME + 1]; /* empty if the record has none */
    uint32_t offset;
    value_type type;
} key_field;

typedef struct {
    char name[MOST_NAME + 1];
    uint32_t size;
    uint32_t version; /* how often it has been migrated */
    uint32_t blocks;  /* that have its tag */
    key_field key;
    slot_table index;      /* see keys.h */
    uint32_t index_misses; /* blocks that were not under their keys, since its last sweep */
    bool has_typed_refs, has_plain_refs;
    bool has_lists; /* that grow */
    uint32_t run_count, owned_count;
    ref_run *runs; /* where its refs are. These three lie after it, in one allocation. */
    owned_field *owned;
    char *layout; /* with single spaces */
} record_type;

typedef struct {
    char name[MOST_NAME + 1];
    uint32_t block;
} root;

/* See rows.h. */
typedef struct {
    char name[MOST_NAME + 1];
    unsigned number; /* of its record; 0 while this place is spare */
    uint32_t block;  /* 0 while it has no rows */
    uint32_t count;
    uint64_t serial; /* as an anchor's */
} row_set;

/* See tags.h. */
typedef struct {
    unsigned char *slots; /* one for each 12 bytes, as no two blocks start so close; or NULL */
    uint32_t used;        /* all from here on are 0 */
    uint64_t *summaries;
    pages memory;
} tag_map;

/* See counts.h. */
typedef struct {
    unsigned char *slots; /* NULL until they are counted */
    pages memory;
    slot_table excess;
} ref_counts;

typedef struct {
    tag_map tags;
    bool has_typed_refs; /* or had, before a migration */
    ref_counts counts;
    uint32_t lost; /* during a realloc: the blocks of rows that it cuts off, linked by OWNER */
    anchors anchors;
    uint32_t root_count, root_capacity;
    root *roots; /* in order of their names; each block is anchored */
    uint32_t row_set_count, row_set_capacity;
    row_set *row_sets;
    unsigned record_count;
    record_type *records[MOST_RECORDS + 1];
    uint32_t migrations; /* that moved blocks */
} schema;

static inline void prefetch(const void *bytes) {
#ifdef __GNUC__
    __builtin_prefetch(bytes);
#else
    (void)bytes;
#endif
}

/* NULL if it has needed none. */
static inline schema *schema_of(const arena_t *arena) {
    return arena->watched;
}

/* For a live block. */
static inline unsigned tag_of(const schema *s, uint32_t block) {
    return s != NULL && s->tags.slots != NULL ? s->tags.slots[block / HEADER] : 0;
}

static inline const record_type *record_of(const schema *s, unsigned tag) {
    return tag != 0 ? s->records[tag % MANY] : NULL;
}

static inline uint32_t records_in(const record_type *type, unsigned tag, uint32_t size) {
    return tag >= MANY ? size / type->size : 1;
}

/* Where the records of a block that has some end. */
static inline uint32_t records_end(const arena_t *arena, uint32_t block) {
    unsigned tag = tag_of(schema_of(arena), block);
    const record_type *type = schema_of(arena)->records[tag % MANY];
    return block + type->size * records_in(type, tag, data_size(&arena->chain, block - HEADER));
}

/* The rows that grow in a live block, or NULL. */
static inline row_set *row_set_in(const schema *s, uint32_t block) {
    if (tag_of(s, block) <= MANY) return NULL;
    for (uint32_t place = 0; place < s->row_set_count; place++)
        if (s->row_sets[place].block == block) return &s->row_sets[place];
    return NULL;
}

static inline bool has_key(const record_type *type) {
    return type->key.name[0] != '\0';
}

static inline bool has_owned_fields(const schema *s) {
    for (unsigned number = 1; s != NULL && number <= s->record_count; number++)
        if (s->records[number]->owned_count > 0) return true;
    return false;
}

#endif

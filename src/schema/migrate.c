#include "migrate.h"

#include "../core/image.h"
#include "counts.h"
#include "keys.h"
#include "refs.h"
#include "schema.h"

enum { STAGED = 1 }; /* the number of the staging arena's record */

static uint64_t hash_block(const chain *c, uint64_t seed, uint32_t block) {
    return arn_hash(seed + block, c->bytes + block, data_size(c, block - HEADER));
}

uint64_t arn_fingerprint(const arena_t *arena, unsigned number) {
    uint64_t hash = arena->compactions << 32 | schema_of(arena)->records[number]->version;
    for (uint32_t block = 0; (block = arn_next_block_of(arena, number, block)) != 0;) {
        const row_set *set = row_set_in(schema_of(arena), block);
        hash = hash_block(&arena->chain, hash + (set != NULL ? set->count : 0), block);
        for (owned_walk walk = walk_owned(arena, block); next_owned(&walk);) {
            uint32_t owned = owned_block(arena, walk.field);
            if (owned != 0) hash = hash_block(&arena->chain, hash, owned);
        }
    }
    return hash;
}

static void trade_layouts(arena_t *arena, unsigned number, arena_t *other, unsigned other_number) {
    record_type *type = schema_of(arena)->records[number];
    schema_of(arena)->records[number] = schema_of(other)->records[other_number];
    schema_of(other)->records[other_number] = type;
    arn_drop_slots(&schema_of(arena)->records[number]->index);
}

/* ---- In the clone ---- */

static arena_status free_old_blocks(arena_t *clone, const arena_t *arena, unsigned number) {
    arena_status status = need_chain(clone);
    /* So that nothing refuses: the refs and the sets of rows will follow. */
    schema_of(clone)->has_typed_refs = false;
    schema_of(clone)->row_set_count = 0;
    for (uint32_t block = 0;
         status == ARENA_OK && (block = arn_next_block_of(arena, number, block)) != 0;)
        status = arena_free(clone, block);
    if (status == ARENA_OK) arn_tag_owned(clone); /* while the layout still has owned fields */
    return status;
}

static arena_status copy_block(arena_t *clone, const arena_t *staged, uint32_t block, unsigned tag,
                               uint32_t *copy) {
    uint32_t size = data_size(&staged->chain, block - HEADER);
    size_t made;
    arena_status status = arena_alloc(clone, size, &made);
    if (status != ARENA_OK) return status;
    *copy = (uint32_t)made;
    memcpy(bytes_to_write(&clone->chain, *copy, size), staged->chain.bytes + block, size);
    set_tag(schema_of(clone), *copy, tag);
    return ARENA_OK;
}

static arena_status copy_record(arena_t *clone, unsigned number, const arena_t *staged,
                                uint32_t block, uint32_t *copy) {
    unsigned tag = number | (tag_of(schema_of(staged), block) & MANY);
    arena_status status = copy_block(clone, staged, block, tag, copy);
    if (status != ARENA_OK) return status;
    for (owned_walk walk = walk_owned(clone, *copy); next_owned(&walk);) {
        uint32_t owned = word_at(&clone->chain, walk.field);
        if (owned == 0) continue;
        status = copy_block(clone, staged, owned, OWNED, &owned);
        if (status != ARENA_OK) return status;
        write_word(&clone->chain, walk.field, owned);
        write_word(&clone->chain, owned + OWNER, walk.field);
    }
    return ARENA_OK;
}

static arena_status replace_blocks(arena_t *clone, const arena_t *arena, unsigned number,
                                   arena_t *staged, const destinations *moves) {
    arena_status status = free_old_blocks(clone, arena, number);
    if (status != ARENA_OK) return status;
    trade_layouts(clone, number, staged, STAGED);
    schema_of(clone)->records[number]->blocks = 0;
    uint32_t block = 0;
    for (uint32_t old = 0; (old = arn_next_block_of(arena, number, old)) != 0;) {
        block = arn_next_block_of(staged, STAGED, block);
        status = copy_record(clone, number, staged, block, &moves->to[old / HEADER]);
        if (status != ARENA_OK) return status;
    }
    status = arn_check_refs(clone, arena, &(bad_field){0});
    if (status == ARENA_OK) arn_forward_refs(clone, moves);
    return status;
}

/* ---- In the arena ---- */

/* A root's old anchor is dropped before its new one is made, so that needs no memory. */
static void move_anchors(arena_t *arena, unsigned number, const destinations *moves) {
    schema *s = schema_of(arena);
    for (uint32_t block = 0; (block = arn_next_block_of(arena, number, block)) != 0;) {
        arn_move_anchor(&s->anchors, block, 0, false);
        for (owned_walk walk = walk_owned(arena, block); next_owned(&walk);)
            if (owned_block(arena, walk.field) != 0)
                arn_move_anchor(&s->anchors, owned_block(arena, walk.field), 0, false);
    }
    for (uint32_t i = 0; i < s->root_count; i++) {
        uint32_t to = moves->to[s->roots[i].block / HEADER];
        if (to != 0) s->roots[i].block = to;
        arn_anchor(&s->anchors, s->roots[i].block, &(ticket){0});
    }
}

static void move_row_sets(schema *s, unsigned number, const destinations *moves) {
    for (uint32_t place = 0; place < s->row_set_count; place++) {
        row_set *set = &s->row_sets[place];
        if (set->number != number) continue;
        set->block = moves->to[set->block / HEADER];
        set->serial = ++s->anchors.serials;
    }
}

/* A set that has no rows has no block, and so was not staged. */
static arena_status check_row_sets(arena_t *arena, unsigned number, arena_t *staged) {
    const schema *s = schema_of(arena);
    for (uint32_t place = 0; place < s->row_set_count; place++)
        if (s->row_sets[place].number == number && arn_check_rows(staged, STAGED) != ARENA_OK)
            return arn_fail(arena, ARENA_BAD_RECORD, "%s; free the rows '%.40s' first",
                            arena_error(staged), s->row_sets[place].name);
    return ARENA_OK;
}

static void take_over(arena_t *arena, arena_t *clone, unsigned number) {
    schema *ours = schema_of(arena);
    schema *theirs = schema_of(clone);
    arn_trade_bytes(arena, clone);
    theirs->records[number]->version = ours->records[number]->version + 1;
    trade_layouts(arena, number, clone, number);
    ours->has_typed_refs |= ours->records[number]->has_typed_refs;
    arn_drop_counts(ours);
    tag_map old_tags = ours->tags;
    ours->tags = theirs->tags;
    theirs->tags = old_tags;
}

arena_status arn_migrate(arena_t *arena, unsigned number, arena_t *staged, arena_mover *moved,
                         void *context) {
    if (check_row_sets(arena, number, staged) != ARENA_OK) return ARENA_BAD_RECORD;
    arena_t *clone;
    if (arena_clone(&clone, arena) != ARENA_OK) return arn_fail_memory(arena);
    destinations moves;
    arena_status status = arn_make_destinations(arena, &moves);
    if (status == ARENA_OK) {
        status = replace_blocks(clone, arena, number, staged, &moves);
        if (status != ARENA_OK) arn_fail(arena, status, "%s", arena_error(clone));
    }
    if (status == ARENA_OK) {
        for (uint32_t old = 0; (old = arn_next_block_of(arena, number, old)) != 0;)
            if (row_set_in(schema_of(arena), old) == NULL)
                moved(context, old, moves.to[old / HEADER]);
        if (schema_of(arena)->records[number]->blocks > 0) schema_of(arena)->migrations++;
        move_anchors(arena, number, &moves);
        move_row_sets(schema_of(arena), number, &moves);
        take_over(arena, clone, number);
    }
    arn_pages_destroy(moves.memory);
    arena_destroy(clone);
    return status;
}

#include "upkeep.h"

#include <stdlib.h>

#include "../core/data.h"
#include "counts.h"
#include "keys.h"
#include "record_type.h"
#include "referrers.h"
#include "rows.h"

/* `to` is 0 for a block that is gone. */
static void follow(schema *s, uint32_t from, uint32_t to, bool keeps_views) {
    unsigned tag = tag_of(s, from);
    if (tag != 0) set_tag(s, from, 0);
    if (tag != 0 && to != 0) set_tag(s, to, tag);
    if (!arn_move_anchor(&s->anchors, from, to, keeps_views)) return;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < s->root_count; i++) {
        if (s->roots[i].block == from) s->roots[i].block = to;
        if (s->roots[i].block != 0 && kept++ != i) s->roots[kept - 1] = s->roots[i];
    }
    s->root_count = kept;
}

static void follow_fields(arena_t *arena, uint32_t from, uint32_t to) {
    const record_type *type = record_of(schema_of(arena), tag_of(schema_of(arena), to));
    if (type != NULL) arn_follow_fields(arena, type, from, to, records_end(arena, to) - to);
}

static void drop_indexes(schema *s) {
    arn_drop_counts(s);
    for (unsigned number = 1; number <= s->record_count; number++)
        arn_drop_slots(&s->records[number]->index);
}

static arena_status prepare_to_free(arena_t *arena, uint32_t block) {
    schema *s = schema_of(arena);
    unsigned tag = tag_of(s, block);
    if (tag == 0) {
        follow(s, block, 0, false);
        return ARENA_OK;
    }
    if (tag >= MANY && arn_refuse_owned(arena, block) != ARENA_OK) return ARENA_BAD_RECORD;
    if (s->has_typed_refs && arn_refuse_named(arena, block) != ARENA_OK) return ARENA_BAD_RECORD;
    if (has_counts(arena)) arn_count_block(arena, block, GOES);
    if (tag % MANY != 0 && has_key(record_of(s, tag))) arn_unfile_key(arena, block);
    for (owned_walk walk = walk_owned(arena, block); next_owned(&walk);)
        arn_disown(arena, walk.field);
    follow(s, block, 0, false);
    return ARENA_OK;
}

static void note_destination(void *moves, size_t from, size_t to) {
    ((destinations *)moves)->to[from / HEADER] = (uint32_t)to;
}

static arena_status prepare_to_compact(arena_t *arena, size_t align) {
    bad_field found;
    arena_status status = arn_check_owned(arena, &found);
    if (status != ARENA_OK) return status;
    arn_tag_owned(arena); /* so that `slid` can trust every OWNER */
    status = arn_check_refs(arena, arena, &found);
    if (status != ARENA_OK || !arn_has_refs(schema_of(arena))) return status;
    arn_drop_counts(schema_of(arena));
    destinations moves;
    status = arn_make_destinations(arena, &moves);
    if (status == ARENA_OK) {
        arn_foresee_slides(arena, align, note_destination, &moves);
        arn_forward_refs(arena, &moves);
    }
    arn_pages_destroy(moves.memory);
    return status;
}

static void slid(arena_t *arena, uint32_t from, uint32_t to) {
    chain *c = &arena->chain;
    schema *s = schema_of(arena);
    row_set *set = row_set_in(s, from);
    if (set != NULL) set->block = to;
    follow(s, from, to, true);
    unsigned tag = tag_of(s, to);
    if (tag == OWNED) write_word(c, word_at(c, to + OWNER), to);
    if (tag % MANY == 0) return;
    if (s->records[tag % MANY]->index.slots != NULL) arn_drop_slots(&s->records[tag % MANY]->index);
    follow_fields(arena, from, to);
}

static arena_status may_realloc(arena_t *arena, uint32_t block, uint32_t size) {
    unsigned tag = tag_of(schema_of(arena), block);
    if (tag >= MANY && arn_refuse_owned(arena, block) != ARENA_OK) return ARENA_BAD_RECORD;
    const record_type *type = record_of(schema_of(arena), tag);
    if (type == NULL || tag >= MANY || size >= type->size) return arn_refuse_named(arena, block);
    return arn_fail(arena, ARENA_BAD_RECORD, "the block holds a record '%s', which needs %zu bytes",
                    type->name, (size_t)type->size);
}

/* What the rows beyond `size` own can be found only before the move, and freed only after it. */
static void reallocating(arena_t *arena, uint32_t block, uint32_t size) {
    schema *s = schema_of(arena);
    arn_unfile_key(arena, block);
    arn_count_block(arena, block, GOES);
    if (size >= data_size(&arena->chain, block - HEADER)) return;
    for (owned_walk walk = walk_owned(arena, block); next_owned(&walk);) {
        bool is_kept = (walk.field - block) / walk.type->size < size / walk.type->size;
        uint32_t lost = is_kept ? 0 : owned_block(arena, walk.field);
        if (lost == 0) continue;
        set_tag(s, lost, 0);
        write_word(&arena->chain, lost + OWNER, s->lost);
        s->lost = lost;
    }
}

/* The records that a block gains are zeroed, or old bytes would pass for their refs. */
static void reallocated(arena_t *arena, uint32_t from, uint32_t to, uint32_t old_size) {
    schema *s = schema_of(arena);
    if (from != to) follow(s, from, to, false);
    unsigned tag = tag_of(s, to);
    uint32_t size = data_size(&arena->chain, to - HEADER);
    if (tag > MANY && size > old_size) {
        uint32_t kept = old_size - old_size % record_of(s, tag)->size;
        arn_clear(arena, to + kept, size - kept);
    }
    if (from != to) follow_fields(arena, from, to);
    if (from != to && s->has_typed_refs) arn_forward_own_refs(arena, from, to);
    arn_file_key(arena, to);
    arn_count_block(arena, to, COMES);
    while (s->lost != 0) {
        uint32_t lost = s->lost;
        s->lost = word_at(&arena->chain, lost + OWNER);
        arena_free(arena, lost);
    }
}

static void forget_anchors_of_dead(arena_t *arena, bool all_are_dead) {
    schema *s = schema_of(arena);
    for (uint32_t place = 1; place < s->anchors.capacity; place++) {
        uint32_t block = s->anchors.all[place].block;
        if (block != 0 && (all_are_dead || !is_indexed_block(&arena->chain, block)))
            follow(s, block, 0, false);
    }
}

static bool holds_its_rows(const arena_t *arena, const row_set *set) {
    const schema *s = schema_of(arena);
    return is_indexed_block(&arena->chain, set->block) &&
           tag_of(s, set->block) == (set->number | MANY) &&
           row_index(s, set, set->count) <= records_end(arena, set->block);
}

/* As a root is, a set is gone with its block. */
static void forget_cut_row_sets(arena_t *arena) {
    schema *s = schema_of(arena);
    for (uint32_t place = 0; place < s->row_set_count; place++)
        if (s->row_sets[place].block != 0 && !holds_its_rows(arena, &s->row_sets[place]))
            s->row_sets[place] = (row_set){0};
}

static void chain_read(arena_t *arena) {
    const chain *c = &arena->chain;
    schema *s = schema_of(arena);
    uint32_t next = 0;
    for (uint32_t header = c->first; header != NONE && next < s->tags.used;
         header = next_header(c, header)) {
        uint32_t slot = header / HEADER + 1;
        unsigned tag = s->tags.slots[slot];
        bool is_cut = tag != 0 && tag < MANY && data_size(c, header) < record_of(s, tag)->size;
        arn_forget_tags(s, next, slot + is_cut);
        next = slot + 1;
    }
    arn_forget_tags(s, next, s->tags.used);
    forget_anchors_of_dead(arena, false);
    forget_cut_row_sets(arena);
    arn_tag_owned(arena);
    drop_indexes(s);
}

static void emptied(arena_t *arena) {
    schema *s = schema_of(arena);
    s->root_count = 0;
    for (uint32_t place = 0; place < s->row_set_count; place++) s->row_sets[place] = (row_set){0};
    drop_indexes(s);
    forget_anchors_of_dead(arena, true);
    arn_forget_tags(s, 0, s->tags.used);
    s->tags.used = 0;
}

static bool copy_tags(const schema *from, schema *to, uint32_t size) {
    return from->tags.slots == NULL || arn_copy_tags(&from->tags, &to->tags, size);
}

static bool resize(arena_t *arena, uint32_t size) {
    arn_drop_counts(schema_of(arena));
    return copy_tags(schema_of(arena), schema_of(arena), size);
}

static void *duplicate(const void *original, size_t size) {
    void *copy = malloc(size);
    return copy != NULL ? memcpy(copy, original, size) : NULL;
}

static bool copy_row_sets(const schema *from, schema *to) {
    if (from->row_set_count == 0) return true;
    to->row_sets = duplicate(from->row_sets, from->row_set_count * sizeof(row_set));
    if (to->row_sets == NULL) return false;
    to->row_set_count = to->row_set_capacity = from->row_set_count;
    to->anchors.serials = from->anchors.serials;
    return true;
}

static bool copy(const arena_t *arena, arena_t *clone) {
    const schema *from = schema_of(arena);
    schema *to = arn_need_schema(clone);
    if (to == NULL || !copy_tags(from, to, arena->chain.size) || !copy_row_sets(from, to))
        return false;
    to->has_typed_refs = from->has_typed_refs;
    while (to->record_count < from->record_count) {
        const record_type *type = from->records[to->record_count + 1];
        record_type *twin = arn_new_record_type(type->name, type->layout, &type->key);
        if (twin == NULL) return false;
        twin->blocks = type->blocks;
        to->records[++to->record_count] = twin;
    }
    if (from->root_count == 0) return true;
    to->roots = duplicate(from->roots, from->root_count * sizeof(root));
    if (to->roots == NULL) return false;
    to->root_count = to->root_capacity = from->root_count;
    for (uint32_t i = 0; i < to->root_count; i++)
        if (!arn_anchor(&to->anchors, to->roots[i].block, &(ticket){0})) return false;
    return true;
}

static void destroy(arena_t *arena) {
    schema *s = schema_of(arena);
    drop_indexes(s);
    for (unsigned number = 1; number <= s->record_count; number++) free(s->records[number]);
    arn_free_anchors(&s->anchors);
    free(s->roots);
    free(s->row_sets);
    arn_pages_destroy(s->tags.memory);
    free(s);
}

schema *arn_need_schema(arena_t *arena) {
    static const watcher upkeep = {
        may_realloc,  prepare_to_free, prepare_to_compact,
        reallocating, reallocated,     slid,
        chain_read,   emptied,         resize,
        copy,         destroy,
    };
    if (arena->watched == NULL) arena->watched = calloc(1, sizeof(schema));
    if (arena->watched != NULL) arena->watcher = &upkeep;
    return schema_of(arena);
}

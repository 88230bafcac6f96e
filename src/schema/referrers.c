#include "referrers.h"

#include "counts.h"
#include "rows.h"

static bool field_names(const ref_walk *walk, uint32_t target) {
    for (uint32_t i = 0; i < walk->refs.count; i++)
        if (ref_at(walk, i) == target) return true;
    return false;
}

/* The first field of the walk that lies after index `after` and names `target`, or 0. */
static uint32_t field_naming(ref_walk walk, uint32_t target, uint32_t after) {
    while (next_refs(&walk))
        if (walk.field > after && field_names(&walk, target)) return walk.field;
    return 0;
}

/* The block may have gone, or shrunk, since the search was in it. */
static uint32_t resume_in_block(const arena_t *arena, uint32_t target,
                                const referrer_search *search) {
    uint32_t block = search->holder.block;
    if (!is_indexed_block(&arena->chain, block) ||
        tag_of(schema_of(arena), block) % MANY != search->holder.number ||
        row_set_in(schema_of(arena), block) != NULL)
        return 0;
    ref_walk walk = walk_refs(arena, block);
    if (search->field >= walk.end) return 0;
    walk.row = search->field - (search->field - block) % walk.type->size;
    return field_naming(walk, target, search->field);
}

static bool next_in_blocks(const arena_t *arena, uint32_t target, referrer_search *search) {
    search->field = search->holder.block != 0 ? resume_in_block(arena, target, search) : 0;
    while (search->field == 0 && next_holder(arena, &search->holder))
        if (row_set_in(schema_of(arena), search->holder.block) == NULL)
            search->field = field_naming(walk_refs(arena, search->holder.block), target, 0);
    search->block = search->holder.block;
    return search->block != 0;
}

static bool next_in_set(const arena_t *arena, uint32_t target, referrer_search *search) {
    const schema *s = schema_of(arena);
    const row_set *set = &s->row_sets[search->set];
    if (set->count == 0 || s->records[set->number]->run_count == 0) return false;
    const record_type *type = s->records[set->number];
    if (search->row == 0 || search->row > set->count) {
        search->row = set->count;
        search->offset = 0;
    }
    for (; search->row > 0; search->row--, search->offset = 0) {
        uint32_t start = row_index(s, set, search->row - 1);
        search->field = field_naming(walk_refs_of(arena, type, start, start + type->size), target,
                                     start + search->offset - 1);
        if (search->field == 0) continue;
        search->block = set->block;
        search->offset = search->field - start + 1;
        return true;
    }
    return false;
}

bool arn_next_referrer(const arena_t *arena, uint32_t target, referrer_search *search) {
    const schema *s = schema_of(arena);
    if (s == NULL) return false;
    if (search->set == 0 && search->row == 0 && next_in_blocks(arena, target, search)) return true;
    for (; search->set < s->row_set_count; search->set++, search->row = 0)
        if (next_in_set(arena, target, search)) return true;
    return false;
}

arena_status arn_refuse_named(arena_t *arena, uint32_t block) {
    if (!arn_may_be_named(arena, block)) return ARENA_OK;
    for (holder_walk holder = {0}; next_holder(arena, &holder);) {
        if (holder.block == block) continue;
        for (ref_walk walk = walk_refs(arena, holder.block); next_refs(&walk);)
            if (walk.run->target.name != NULL && field_names(&walk, block))
                return arn_fail_named(arena, block, walk.field);
    }
    return ARENA_OK;
}

static bool is_gone(const destinations *gone, uint32_t ref) {
    return ref != 0 && ref / HEADER < gone->places && gone->to[ref / HEADER] == ref;
}

static uint32_t unlink_field(arena_t *arena, const ref_walk *walk, const destinations *gone) {
    bool grows = walk->run->count == 0;
    uint32_t cleared = 0;
    for (uint32_t i = 0; i < walk->refs.count; i++) {
        uint32_t ref = ref_at(walk, i);
        if (is_gone(gone, ref)) {
            if (walk->run->target.name != NULL) arn_count_ref(arena, ref, GOES);
            write_word(&arena->chain, ref_index(walk, i), 0);
            cleared++;
        } else if (grows && cleared > 0) {
            write_word(&arena->chain, ref_index(walk, i - cleared), ref);
        }
    }
    if (grows && cleared > 0)
        arn_shorten(arena, walk->field, walk->refs, 4, walk->refs.count - cleared);
    return cleared;
}

uint32_t arn_unlink(arena_t *arena, const destinations *gone) {
    uint32_t cleared = 0;
    for (holder_walk holder = {0}; next_holder(arena, &holder);)
        for (ref_walk walk = walk_refs(arena, holder.block); next_refs(&walk);)
            cleared += unlink_field(arena, &walk, gone);
    return cleared;
}

#include "refs.h"

#include "ref_walk.h"

bool arn_has_refs(const schema *s) {
    for (unsigned number = 1; s != NULL && number <= s->record_count; number++)
        if (s->records[number]->run_count > 0) return true;
    return false;
}

/* `walk` is at a field. */
static arena_status check_field(arena_t *arena, const arena_t *judge, const ref_walk *walk,
                                bad_field *found) {
    for (uint32_t i = 0; i < walk->refs.count; i++) {
        uint32_t ref = ref_at(walk, i);
        if (ref == 0 || (is_referable(judge, ref) && may_name(judge, walk->run->target, ref)))
            continue;
        bool is_list = walk->run->count == 0;
        return arn_fail_dangling(arena, is_list ? walk->field : ref_index(walk, i),
                                 is_list ? i + 1 : 0, ref, found);
    }
    return ARENA_OK;
}

static arena_status check_refs(arena_t *arena, const arena_t *judge, bool only_typed,
                               bad_field *found) {
    const chain *c = &arena->chain;
    for (uint32_t header = c->first; header != NONE; header = next_header(c, header))
        for (ref_walk walk = walk_refs(arena, header + HEADER); next_refs(&walk);)
            if ((!only_typed || walk.run->target.name != NULL) &&
                check_field(arena, judge, &walk, found) != ARENA_OK)
                return ARENA_BAD_RECORD;
    return ARENA_OK;
}

arena_status arn_check_refs(arena_t *arena, const arena_t *judge, bad_field *found) {
    return arn_has_refs(schema_of(arena)) ? check_refs(arena, judge, false, found) : ARENA_OK;
}

arena_status arn_check_typed_refs(arena_t *arena) {
    if (schema_of(arena) == NULL || !schema_of(arena)->has_typed_refs) return ARENA_OK;
    return check_refs(arena, arena, true, &(bad_field){0});
}

arena_status arn_make_destinations(arena_t *arena, destinations *moves) {
    moves->places = arena->chain.tail / HEADER + 1;
    moves->to = arn_pages_create(moves->places * sizeof *moves->to, &moves->memory);
    if (moves->to != NULL) return ARENA_OK;
    return arn_fail(arena, ARENA_NO_MEMORY, "not enough memory to update the refs");
}

void arn_forward_refs(arena_t *arena, const destinations *moves) {
    for (holder_walk holder = {0}; next_holder(arena, &holder);)
        for (ref_walk walk = walk_refs(arena, holder.block); next_refs(&walk);)
            for (uint32_t i = 0; i < walk.refs.count; i++) {
                uint32_t to = moves->to[ref_at(&walk, i) / HEADER];
                if (to != 0) write_word(&arena->chain, ref_index(&walk, i), to);
            }
}

void arn_forward_own_refs(arena_t *arena, uint32_t from, uint32_t to) {
    for (ref_walk walk = walk_refs(arena, to); next_refs(&walk);)
        for (uint32_t i = 0; walk.run->target.name != NULL && i < walk.refs.count; i++)
            if (ref_at(&walk, i) == from) write_word(&arena->chain, ref_index(&walk, i), to);
}

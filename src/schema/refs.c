#include "refs.h"

/* Gets the index of a ref that is not nil. False stops the walk. */
typedef bool ref_visitor(chain *c, uint32_t index, const void *context);

typedef struct {
    arena_t *arena;
    ref_visitor *visit;
    const void *context;
    uint32_t field, item, ref; /* where it stopped, as arn_fail_dangling takes them */
} ref_walk;

/* These return false if they were stopped. */

static bool visit_run(ref_walk *walk, uint32_t first, uint32_t count, uint32_t list_field) {
    chain *c = &walk->arena->chain;
    for (uint32_t i = 0, index = first; i < count; i++, index += 4) {
        if (word_at(c, index) == 0 || walk->visit(c, index, walk->context)) continue;
        walk->field = list_field != 0 ? list_field : index;
        walk->item = list_field != 0 ? i + 1 : 0;
        walk->ref = word_at(c, index);
        return false;
    }
    return true;
}

static bool visit_record(ref_walk *walk, const record_type *type, uint32_t start) {
    for (const ref_run *run = type->runs; run < type->runs + type->run_count; run++) {
        uint32_t field = start + run->offset;
        owned_items list;
        if (run->count > 0 && !visit_run(walk, field, run->count, 0)) return false;
        if (run->count == 0 && find_items(walk->arena, field, 4, &list) &&
            !visit_run(walk, list.first, list.count, field))
            return false;
    }
    return true;
}

static bool visit_refs(ref_walk *walk) {
    const chain *c = &walk->arena->chain;
    const schema *s = schema_of(walk->arena);
    for (uint32_t header = c->first; header != NONE; header = next_header(c, header)) {
        unsigned tag = tag_of(s, header + HEADER);
        const record_type *type = record_of(s, tag);
        if (type == NULL || type->run_count == 0) continue;
        for (uint32_t i = 0, count = records_in(type, tag, data_size(c, header)); i < count; i++)
            if (!visit_record(walk, type, header + HEADER + i * type->size)) return false;
    }
    return true;
}

bool arn_has_refs(const schema *s) {
    for (unsigned number = 1; s != NULL && number <= s->record_count; number++)
        if (s->records[number]->run_count > 0) return true;
    return false;
}

static bool is_live(chain *c, uint32_t index, const void *judge) {
    return is_referable(judge, word_at(c, index));
}

arena_status arn_check_refs(arena_t *arena, const arena_t *judge, bad_field *found) {
    ref_walk walk = {arena, is_live, .context = judge};
    if (!arn_has_refs(schema_of(arena)) || visit_refs(&walk)) return ARENA_OK;
    return arn_fail_dangling(arena, walk.field, walk.item, walk.ref, found);
}

arena_status arn_make_destinations(arena_t *arena, destinations *moves) {
    size_t places = arena->chain.tail / HEADER + 1;
    moves->to = arn_pages_create(places * sizeof *moves->to, &moves->memory);
    if (moves->to != NULL) return ARENA_OK;
    return arn_fail(arena, ARENA_NO_MEMORY, "not enough memory to update the refs");
}

static bool forward(chain *c, uint32_t index, const void *moves) {
    uint32_t to = ((const destinations *)moves)->to[word_at(c, index) / HEADER];
    if (to != 0) write_word(c, index, to);
    return true;
}

void arn_forward_refs(arena_t *arena, const destinations *moves) {
    visit_refs(&(ref_walk){arena, forward, .context = moves});
}

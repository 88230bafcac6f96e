#include "counts.h"

#include "ref_walk.h"

enum { FULL = UINT8_MAX };

/* No two slots have the same. */
static uint32_t hash_of(uint32_t block) {
    return block / HEADER * 0x9E3779B9U;
}

/* The slot with what a full count lacks, or NULL. */
static hash_slot *excess_of(const ref_counts *counts, uint32_t block) {
    const slot_table *table = &counts->excess;
    if (table->slots == NULL) return NULL;
    for (uint32_t place = home_of(table, hash_of(block)); table->slots[place].value != 0;
         place = place_after(table, place))
        if (table->slots[place].hash == hash_of(block)) return &table->slots[place];
    return NULL;
}

void arn_drop_counts(schema *s) {
    arn_pages_destroy(s->counts.memory);
    arn_drop_slots(&s->counts.excess);
    s->counts = (ref_counts){0};
}

static void count_beyond_full(schema *s, uint32_t ref, ref_event event) {
    slot_table *table = &s->counts.excess;
    hash_slot *excess = excess_of(&s->counts, ref);
    if (excess == NULL && event == GOES)
        s->counts.slots[ref / HEADER]--;
    else if (excess == NULL && !arn_insert_slot(table, (hash_slot){hash_of(ref), 1}))
        arn_drop_counts(s);
    else if (excess != NULL && (excess->value += (uint32_t)event) == 0)
        arn_remove_slot(table, (uint32_t)(excess - table->slots));
}

void arn_count_ref(arena_t *arena, uint32_t ref, ref_event event) {
    if (!has_counts(arena) || ref == 0 || ref > arena->chain.size) return;
    unsigned char *count = &schema_of(arena)->counts.slots[ref / HEADER];
    if (*count == FULL)
        count_beyond_full(schema_of(arena), ref, event);
    else if (*count > 0 || event == COMES)
        *count = (unsigned char)(*count + event);
    else
        arn_drop_counts(schema_of(arena)); /* a write from C has put them wrong */
}

void arn_count_records(arena_t *arena, const record_type *type, uint32_t start, uint32_t end,
                       ref_event event) {
    if (!has_counts(arena) || !type->has_typed_refs) return;
    for (ref_walk walk = walk_refs_of(arena, type, start, end); next_refs(&walk);)
        for (uint32_t i = 0; walk.run->target.name != NULL && i < walk.refs.count; i++)
            arn_count_ref(arena, ref_at(&walk, i), event);
}

void arn_count_block(arena_t *arena, uint32_t block, ref_event event) {
    const record_type *type = record_of(schema_of(arena), tag_of(schema_of(arena), block));
    if (type != NULL) arn_count_records(arena, type, block, records_end(arena, block), event);
}

/* Whether bytes that start `offset` into a record, and may go on into the next, reach such a ref.
 */
static bool reaches_typed_ref(const record_type *type, uint32_t offset, uint64_t size) {
    for (const ref_run *run = type->runs; run < type->runs + type->run_count; run++) {
        uint32_t end = run->offset + 4 * (run->count > 0 ? run->count : 1);
        uint64_t start = offset < end ? run->offset : (uint64_t)run->offset + type->size;
        if (run->target.name != NULL && start < offset + size) return true;
    }
    return false;
}

void arn_note_raw_write(arena_t *arena, uint32_t block, uint32_t index, uint32_t size) {
    schema *s = schema_of(arena);
    if (!has_counts(arena) || tag_of(s, block) == 0) return;
    const record_type *type = record_of(s, tag_of(s, block));
    if (type == NULL || (index < records_end(arena, block) &&
                         reaches_typed_ref(type, (index - block) % type->size, size)))
        arn_drop_counts(s);
}

static void count_all(arena_t *arena) {
    ref_counts *counts = &schema_of(arena)->counts;
    counts->slots = arn_pages_create(arena->chain.size / HEADER + 1, &counts->memory);
    for (holder_walk holder = {0}; has_counts(arena) && next_holder(arena, &holder);)
        arn_count_block(arena, holder.block, COMES);
}

static uint32_t count_own_refs(const arena_t *arena, uint32_t block) {
    uint32_t count = 0;
    for (ref_walk walk = walk_refs(arena, block); next_refs(&walk);)
        for (uint32_t i = 0; walk.run->target.name != NULL && i < walk.refs.count; i++)
            count += ref_at(&walk, i) == block;
    return count;
}

bool arn_is_surely_unnamed(arena_t *arena, uint32_t block) {
    const schema *s = schema_of(arena);
    for (unsigned number = 1; s != NULL && number <= s->record_count; number++)
        if (s->records[number]->has_plain_refs) return false;
    if (s == NULL || !s->has_typed_refs) return true;
    if (!has_counts(arena)) count_all(arena);
    return has_counts(arena) && s->counts.slots[block / HEADER] == 0;
}

bool arn_may_be_named(arena_t *arena, uint32_t block) {
    const schema *s = schema_of(arena);
    if (tag_of(s, block) % MANY == 0 || !s->has_typed_refs) return false;
    if (!has_counts(arena)) count_all(arena);
    if (!has_counts(arena)) return true;
    uint32_t count = s->counts.slots[block / HEADER];
    const hash_slot *excess = count == FULL ? excess_of(&s->counts, block) : NULL;
    if (excess != NULL) count += excess->value;
    return count > 0 && count > count_own_refs(arena, block);
}

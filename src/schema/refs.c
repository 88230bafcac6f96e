/* Walks every ref of every named record: to check them, and to forward them before a compact. */
#include <stdio.h>

#include "../core/alloc.h"
#include "schema.h"

/* Gets the index of a ref that is not nil. False stops the walk. */
typedef bool ref_visitor(chain *c, uint32_t index, const void *context);

/* These return the index of the ref that stopped them, or 0. */

static uint32_t visit_record(chain *c, const record_type *type, uint32_t start, ref_visitor *visit,
                             const void *context) {
    for (const ref_run *run = type->runs; run < type->runs + type->run_count; run++)
        for (uint32_t i = 0, index = start + run->offset; i < run->count; i++, index += 4)
            if (word_at(c, index) != 0 && !visit(c, index, context)) return index;
    return 0;
}

static uint32_t visit_refs(arena_t *arena, ref_visitor *visit, const void *context,
                           uint32_t *block) {
    chain *c = &arena->chain;
    const schema *s = schema_of(arena);
    for (uint32_t header = c->first; header != NONE; header = next_header(c, header)) {
        *block = header + HEADER;
        unsigned tag = tag_of(s, *block);
        const record_type *type = record_of(s, tag);
        if (type == NULL || type->run_count == 0) continue;
        for (uint32_t i = 0, count = records_in(type, tag, data_size(c, header)); i < count; i++) {
            uint32_t stop = visit_record(c, type, *block + i * type->size, visit, context);
            if (stop != 0) return stop;
        }
    }
    return 0;
}

static bool has_refs(const schema *s) {
    for (unsigned number = 1; s != NULL && number <= s->record_count; number++)
        if (s->records[number]->run_count > 0) return true;
    return false;
}

static bool is_live(chain *c, uint32_t index, const void *context) {
    (void)context;
    return is_indexed_block(c, word_at(c, index));
}

static arena_status fail_dangling(arena_t *arena, uint32_t index, dangling_ref *found) {
    unsigned tag = tag_of(schema_of(arena), found->block);
    const record_type *type = record_of(schema_of(arena), tag);
    uint32_t offset = (index - found->block) % type->size;
    layout_field field = layout_start(type->layout);
    while (field.offset + field.size <= offset) arn_layout_next(&field);
    snprintf(found->field, sizeof found->field, "%.*s", (int)field.name_length, field.text);
    char item[16] = "";
    char row[32] = "";
    if (field.items > 0) snprintf(item, sizeof item, "[%u]", (offset - field.offset) / 4 + 1);
    if (tag >= MANY)
        snprintf(row, sizeof row, "row %u of ", (index - found->block) / type->size + 1);
    return arn_fail(arena, ARENA_BAD_RECORD,
                    "the ref '%.40s%s' in %sthe %.40s at %u is %u, where no block starts",
                    found->field, item, row, type->name, found->block,
                    word_at(&arena->chain, index));
}

arena_status arn_check_refs(arena_t *arena, dangling_ref *found) {
    uint32_t index =
        has_refs(schema_of(arena)) ? visit_refs(arena, is_live, NULL, &found->block) : 0;
    return index == 0 ? ARENA_OK : fail_dangling(arena, index, found);
}

static void note_destination(void *destinations, size_t from, size_t to) {
    ((uint32_t *)destinations)[from / HEADER] = (uint32_t)to;
}

static bool forward(chain *c, uint32_t index, const void *destinations) {
    uint32_t to = ((const uint32_t *)destinations)[word_at(c, index) / HEADER];
    if (to != 0) memcpy(bytes_to_write(c, index, 4), &(uint32_t){little_endian(to)}, 4);
    return true;
}

arena_status arn_forward_refs(arena_t *arena, size_t align) {
    dangling_ref found;
    arena_status status = arn_check_refs(arena, &found);
    if (status != ARENA_OK || !has_refs(schema_of(arena))) return status;
    pages memory;
    uint32_t *destinations =
        arn_pages_create((arena->chain.tail / HEADER + 1) * sizeof *destinations, &memory);
    if (destinations == NULL)
        return arn_fail(arena, ARENA_NO_MEMORY, "not enough memory to update the refs");
    arn_foresee_slides(arena, align, note_destination, destinations);
    visit_refs(arena, forward, destinations, &found.block);
    arn_pages_destroy(memory);
    return ARENA_OK;
}

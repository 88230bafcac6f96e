#include "audit.h"

#include <stdio.h>

#include "../core/region.h"

enum { PLACE_SIZE = 144 };

arena_status arn_fail_memory(arena_t *arena) {
    return arn_fail(arena, ARENA_NO_MEMORY, "%s", arena_status_text(ARENA_NO_MEMORY));
}

arena_status arn_check_name(arena_t *arena, const char *name, const char *of) {
    if (name[0] != '\0' && strlen(name) <= MOST_NAME) return ARENA_OK;
    return arn_fail(arena, ARENA_BAD_RECORD, "the name of a %s has 1 to %d bytes", of, MOST_NAME);
}

field_place arn_place_in(const arena_t *arena, uint32_t block, uint32_t index) {
    unsigned tag = tag_of(schema_of(arena), block);
    const record_type *type = record_of(schema_of(arena), tag);
    if (type == NULL || index >= records_end(arena, block)) return (field_place){.block = block};
    uint32_t row = (index - block) / type->size;
    uint32_t offset = (index - block) % type->size;
    layout_field field = layout_start(type->layout);
    while (field.offset + field.size <= offset) arn_layout_next(&field);
    return (field_place){block,
                         type,
                         tag >= MANY ? row + 1 : 0,
                         offset - field.offset,
                         field,
                         row_set_in(schema_of(arena), block)};
}

static field_place place_of(const arena_t *arena, uint32_t index) {
    arena_region region = arn_region_at(&arena->chain, index);
    uint32_t block = (uint32_t)region.start + HEADER;
    if (region.kind != ARENA_REGION_BLOCK || index < block) return (field_place){.block = block};
    return arn_place_in(arena, block, index);
}

/* Such as "'kids[2]' in row 3 of the Node at 16". */
static void describe(field_place at, uint32_t item, char text[PLACE_SIZE], bad_field *found) {
    found->block = at.block;
    snprintf(found->field, sizeof found->field, "%.*s", (int)at.field.name_length, at.field.text);
    char subscript[16] = "";
    char row[24] = "";
    if (item > 0) snprintf(subscript, sizeof subscript, "[%u]", item);
    if (at.row > 0) snprintf(row, sizeof row, "row %u of ", at.row);
    if (at.set != NULL)
        snprintf(text, PLACE_SIZE, "'%.40s%s' in %s'%.40s'", found->field, subscript, row,
                 at.set->name);
    else
        snprintf(text, PLACE_SIZE, "'%.40s%s' in %sthe %.40s at %u", found->field, subscript, row,
                 at.type != NULL ? at.type->name : "block", at.block);
}

arena_status arn_fail_damaged(arena_t *arena, uint32_t field, bad_field *found) {
    char text[PLACE_SIZE];
    describe(place_of(arena, field), 0, text, found);
    return arn_fail(arena, ARENA_BAD_RECORD, "the field %s is damaged", text);
}

arena_status arn_fail_dangling(arena_t *arena, uint32_t field, uint32_t item, uint32_t ref,
                               bad_field *found) {
    char text[PLACE_SIZE];
    field_place at = place_of(arena, field);
    describe(at, at.field.items > 0 ? at.offset / 4 + 1 : item, text, found);
    const char *there = "no block starts";
    if (is_indexed_block(&arena->chain, ref))
        there = tag_of(schema_of(arena), ref) == OWNED ? "its block is no more"
                                                       : "a block of another kind starts";
    return arn_fail(arena, ARENA_BAD_RECORD, "the ref %s is %u, where %s", text, ref, there);
}

arena_status arn_fail_named(arena_t *arena, uint32_t block, uint32_t field) {
    char text[PLACE_SIZE];
    describe(place_of(arena, field), 0, text, &(bad_field){0});
    return arn_fail(arena, ARENA_BAD_RECORD, "the ref %s names the block at %u: unlink it first",
                    text, block);
}

arena_status arn_refuse_owned(arena_t *arena, uint32_t block) {
    const chain *c = &arena->chain;
    const row_set *set = row_set_in(schema_of(arena), block);
    if (set != NULL)
        return arn_fail(arena, ARENA_BAD_RECORD, "the block at %u belongs to the rows '%s'", block,
                        set->name);
    if (tag_of(schema_of(arena), block) != OWNED) return ARENA_OK;
    uint32_t field = word_at(c, block + OWNER);
    field_place at = field < c->size ? place_of(arena, field) : (field_place){0};
    if (at.type == NULL || !is_owned_field(&at.field) || at.offset != 0 ||
        word_at(c, field) != block) {
        set_tag(schema_of(arena), block, 0); /* a raw write has cut it loose */
        return ARENA_OK;
    }
    char text[PLACE_SIZE];
    describe(at, 0, text, &(bad_field){0});
    return arn_fail(arena, ARENA_BAD_RECORD, "the block at %u belongs to the field %s", block,
                    text);
}

arena_status arn_check_owned(arena_t *arena, bad_field *found) {
    const chain *c = &arena->chain;
    if (!has_owned_fields(schema_of(arena))) return ARENA_OK;
    for (uint32_t header = c->first; header != NONE; header = next_header(c, header))
        for (owned_walk walk = walk_owned(arena, header + HEADER); next_owned(&walk);)
            if (!find_items(arena, walk.field, walk.item.size, &(owned_items){0}))
                return arn_fail_damaged(arena, walk.field, found);
    return ARENA_OK;
}

static void tag_if_owned(arena_t *arena, uint32_t field) {
    const chain *c = &arena->chain;
    uint32_t block = word_at(c, field);
    if (is_indexed_block(c, block) && tag_of(schema_of(arena), block) == 0 &&
        data_size(c, block - HEADER) >= ITEMS && word_at(c, block + OWNER) == field)
        set_tag(schema_of(arena), block, OWNED);
}

void arn_tag_owned(arena_t *arena) {
    const chain *c = &arena->chain;
    schema *s = schema_of(arena);
    if (!has_owned_fields(s)) return;
    for (uint32_t header = c->first; header != NONE; header = next_header(c, header))
        if (tag_of(s, header + HEADER) == OWNED) set_tag(s, header + HEADER, 0);
    for (uint32_t header = c->first; header != NONE; header = next_header(c, header))
        for (owned_walk walk = walk_owned(arena, header + HEADER); next_owned(&walk);)
            tag_if_owned(arena, walk.field);
    /* A field that names a root's block is damaged. */
    for (uint32_t i = 0; i < s->root_count; i++)
        if (tag_of(s, s->roots[i].block) == OWNED) set_tag(s, s->roots[i].block, 0);
}

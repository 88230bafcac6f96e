#include "schema.h"

#include <stdio.h>

#include "audit.h"
#include "record_type.h"
#include "upkeep.h"

enum { SHOWN = 40 }; /* bytes of a name or a field, so that a message fits */

static const char *flaw_in(const char *layout) {
    layout_field fields[MOST_FIELDS];
    layout_field field = layout_start(layout);
    layout_step step;
    for (size_t count = 0; (step = arn_layout_next(&field)) == LAYOUT_FIELD; count++) {
        if (count == MOST_FIELDS) return "a named record has at most 256 fields";
        if (field.name_length > MOST_NAME) return "the name of a field has at most 64 bytes";
        if (field.target.length > MOST_NAME) return "the name of a record has at most 64 bytes";
        if (field.length >= MOST_LAYOUT / MOST_FIELDS) return "a field's type is too long";
        for (size_t other = 0; other < count; other++)
            if (same_name(&fields[other], &field)) return "a field comes twice";
        fields[count] = field;
    }
    return step == LAYOUT_END && field.offset > 0 ? NULL
                                                  : "a layout is not name:type name:type ...";
}

static void quote_field(char quote[SHOWN + 3], const layout_field *field) {
    int length = field->length < SHOWN ? (int)field->length : SHOWN;
    snprintf(quote, SHOWN + 3, length > 0 ? "'%.*s'" : "%.*snothing", length, field->text);
}

static arena_status compare_layouts(arena_t *arena, const record_type *known, const char *layout) {
    layout_field had;
    layout_field has;
    int number = arn_layout_difference(known->layout, layout, &had, &has);
    if (number == 0) return ARENA_OK;
    char ours[SHOWN + 3];
    char theirs[SHOWN + 3];
    quote_field(ours, &had);
    quote_field(theirs, &has);
    return arn_fail(
        arena, ARENA_BAD_RECORD,
        "record '%.*s' has another layout: field %d is %s in the arena, and %s here; see upgrade",
        SHOWN, known->name, number, ours, theirs);
}

static arena_status find_key(arena_t *arena, const char *layout, const char *name, key_field *key) {
    layout_field field;
    *key = (key_field){0};
    if (name == NULL) return ARENA_OK;
    if (!arn_layout_find(layout, name, &field))
        return arn_fail(arena, ARENA_BAD_RECORD, "the key '%.*s' is no field of the record", SHOWN,
                        name);
    value_kind kind = field.type.kind;
    if (field.items > 0 || field.grows || (kind >= F32 && kind != CHARS && kind != STRING))
        return arn_fail(arena, ARENA_BAD_RECORD, "the key '%.*s' must be a string or an integer",
                        SHOWN, name);
    *key = (key_field){.offset = field.offset, field.type};
    memcpy(key->name, name, field.name_length);
    return ARENA_OK;
}

static arena_status compare_records(arena_t *arena, const record_type *known, const char *layout,
                                    const char *key) {
    arena_status status = compare_layouts(arena, known, layout);
    if (status != ARENA_OK || key == NULL || strcmp(key, known->key.name) == 0) return status;
    return arn_fail(arena, ARENA_BAD_RECORD,
                    "record '%.*s' has %s key in the arena: upgrade or migrate changes that", SHOWN,
                    known->name, has_key(known) ? "another" : "no");
}

unsigned arn_record_named(const schema *s, const char *name) {
    for (unsigned number = 1; s != NULL && number <= s->record_count; number++)
        if (strcmp(s->records[number]->name, name) == 0) return number;
    return 0;
}

arena_status arn_declare(arena_t *arena, const char *name, const char *layout, const char *key,
                         unsigned *number) {
    const char *problem = flaw_in(layout);
    if (problem != NULL) return arn_fail(arena, ARENA_BAD_RECORD, "%s", problem);
    if (arn_check_name(arena, name, "record") != ARENA_OK) return ARENA_BAD_RECORD;
    key_field found;
    if (find_key(arena, layout, key, &found) != ARENA_OK) return ARENA_BAD_RECORD;
    schema *s = arn_need_schema(arena);
    if (s == NULL) return arn_fail_memory(arena);
    *number = arn_record_named(s, name);
    if (*number != 0) return compare_records(arena, s->records[*number], layout, key);
    *number = s->record_count + 1;
    if (*number > MOST_RECORDS)
        return arn_fail(arena, ARENA_BAD_RECORD, "an arena has at most %d named records",
                        MOST_RECORDS);
    if (s->tags.slots == NULL && !arn_copy_tags(&s->tags, &s->tags, arena->chain.size))
        return arn_fail_memory(arena);
    s->records[*number] = arn_new_record_type(name, layout, &found);
    if (s->records[*number] == NULL) return arn_fail_memory(arena);
    s->record_count++;
    s->has_typed_refs |= s->records[*number]->has_typed_refs;
    return ARENA_OK;
}

arena_status arn_check_rows(arena_t *arena, unsigned number) {
    const record_type *type = schema_of(arena)->records[number];
    if (!type->has_lists && !has_key(type)) return ARENA_OK;
    return arn_fail(arena, ARENA_BAD_RECORD, "the record '%s' has no rows, as it has %s",
                    type->name, has_key(type) ? "a key" : "a list that grows");
}

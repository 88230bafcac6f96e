#include "record_type.h"

#include <stdlib.h>

static void note_field(record_type *type, const layout_field *field) {
    if (field->type.kind == REF)
        type->runs[type->run_count++] =
            (ref_run){field->offset, field->grows ? 0 : field->size / 4, field->target};
    if (field->target.name != NULL) type->has_typed_refs = true;
    if (field->type.kind == REF && field->target.name == NULL) type->has_plain_refs = true;
    if (is_owned_field(field))
        type->owned[type->owned_count++] =
            (owned_field){field->offset, field->grows ? field->type : (value_type){U8, 1}};
    if (field->grows) type->has_lists = true;
}

static record_type *allocate_for(const char *layout) {
    size_t runs = 0;
    size_t owned = 0;
    for (layout_field field = layout_start(layout); arn_layout_next(&field) == LAYOUT_FIELD;) {
        runs += field.type.kind == REF;
        owned += is_owned_field(&field);
    }
    size_t lists = runs * sizeof(ref_run) + owned * sizeof(owned_field);
    record_type *type = calloc(1, sizeof *type + lists + strlen(layout) + 1);
    if (type == NULL) return NULL;
    type->runs = (ref_run *)(type + 1);
    type->owned = (owned_field *)(type->runs + runs);
    type->layout = (char *)(type->owned + owned);
    return type;
}

record_type *arn_new_record_type(const char *name, const char *layout, const key_field *key) {
    record_type *type = allocate_for(layout);
    if (type == NULL) return NULL;
    memcpy(type->name, name, strlen(name) + 1);
    type->key = *key;
    char *end = type->layout;
    layout_field field = layout_start(layout);
    while (arn_layout_next(&field) == LAYOUT_FIELD) {
        if (field.offset > 0) *end++ = ' ';
        end = (char *)memcpy(end, field.text, field.length) + field.length;
    }
    /* From the copy, into which the targets point. */
    for (field = layout_start(type->layout); arn_layout_next(&field) == LAYOUT_FIELD;)
        note_field(type, &field);
    type->size = field.offset;
    return type;
}

/* The text of a record's layout, such as "key:string next:ref hits:u32[4]", and the types in it. */
#ifndef SCHEMA_LAYOUT_H
#define SCHEMA_LAYOUT_H

#include <string.h>

#include "arena.h"

typedef enum { I8, U8, I16, U16, I32, U32, I64, F32, F64, CHARS, BOOL, REF, STRING } value_kind;

typedef struct {
    value_kind kind;
    uint32_t size;
} value_type;

#define NUMBER_TYPES "i8, u8, i16, u16, i32, u32, i64, f32"

static inline bool parse_number_type(const char *name, size_t length, value_type *type) {
    static const struct {
        char name[4];
        value_type type;
    } types[] = {{"f64", {F64, 8}}, {"i32", {I32, 4}}, {"i64", {I64, 8}},
                 {"u32", {U32, 4}}, {"f32", {F32, 4}}, {"u8", {U8, 1}},
                 {"i8", {I8, 1}},   {"u16", {U16, 2}}, {"i16", {I16, 2}}};
    if (length != 2 && length != 3) return false;
    char padded[4] = {name[0], name[1], name[length - 1]};
    if (length == 2) padded[2] = '\0';
    for (size_t i = 0; i < sizeof types / sizeof types[0]; i++) {
        if (memcmp(padded, types[i].name, sizeof padded) != 0) continue;
        *type = types[i].type;
        return name[length - 1] != '\0';
    }
    return false;
}

static inline bool is_text(value_type type) {
    return type.kind == CHARS || type.kind == STRING;
}

/* A number type, cN, bool or ref. */
bool arn_parse_type(const char *name, size_t length, value_type *type);

/* Of the string in a cN. */
static inline size_t unpadded_length(const unsigned char *bytes, size_t size) {
    while (size > 0 && bytes[size - 1] == 0) size--;
    return size;
}

/* The Pkg of a `ref<Pkg>`, inside the text of its layout. A plain ref has none. */
typedef struct {
    const char *name;
    size_t length;
} ref_target;

static inline bool is_target(ref_target target, const char *name) {
    return strncmp(name, target.name, target.length) == 0 && name[target.length] == '\0';
}

typedef struct {
    const char *text; /* its name, and the rest of its word */
    size_t name_length, length;
    value_type type;
    ref_target target;
    uint32_t items; /* of a T[n]; otherwise 0 */
    bool grows;     /* a T[] */
    uint32_t offset, size;
} layout_field;

typedef enum {
    LAYOUT_FIELD,
    LAYOUT_END,
    LAYOUT_NO_NAME,
    LAYOUT_NO_TYPE,
    LAYOUT_BAD_LIST,
    LAYOUT_TOO_LARGE
} layout_step;

static inline layout_field layout_start(const char *layout) {
    return (layout_field){.text = layout};
}

/* Goes on to the next field. At the end, `offset` is the record's size. */
layout_step arn_layout_next(layout_field *field);

static inline bool is_owned_field(const layout_field *field) {
    return field->grows || field->type.kind == STRING;
}

/* False if the layout has no such field. */
bool arn_layout_find(const char *layout, const char *name, layout_field *found);

static inline bool same_name(const layout_field *a, const layout_field *b) {
    return a->name_length == b->name_length && memcmp(a->text, b->text, a->name_length) == 0;
}

/* The number of the first field in which two good layouts differ, from 1, or 0 if they are alike.
 * `in_a` and `in_b` are then those fields, or the ends. */
int arn_layout_difference(const char *a, const char *b, layout_field *in_a, layout_field *in_b);

#endif

/* Reading the strings in a record, and their order. */
#ifndef SCHEMA_TEXTS_H
#define SCHEMA_TEXTS_H

#include "owned.h"

typedef struct {
    const unsigned char *bytes;
    size_t length;
} stored_text;

/* The bytes of the field at that index: a `string`'s own, and a cN's without its padding. False if
 * it is damaged. */
static ARN_INLINE bool read_text(const arena_t *arena, value_type type, uint32_t index,
                                 stored_text *text) {
    owned_items items = {index, type.size, 0};
    bool is_sound = type.kind != STRING || find_items(arena, index, 1, &items);
    *text = (stored_text){arena->chain.bytes + items.first, is_sound ? items.count : 0};
    if (type.kind == CHARS) text->length = unpadded_length(text->bytes, text->length);
    return is_sound;
}

/* By their bytes, as memcmp tells it. */
static inline int compare_texts(stored_text a, stored_text b) {
    int order = memcmp(a.bytes, b.bytes, a.length < b.length ? a.length : b.length);
    return order != 0 ? order : (a.length > b.length) - (a.length < b.length);
}

#endif

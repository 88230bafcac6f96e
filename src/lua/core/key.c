#include "key.h"

#include <stdio.h>

#include "../../schema/keys.h"

enum { SHOWN = 40, ESCAPE = 4 };

uint32_t block_with_key(lua_State *L, const field *f, encoded value) {
    unsigned char number[8];
    record_key key = {(const unsigned char *)value.chars, (size_t)value.bits};
    if (f->type.kind == CHARS) key.length = unpadded_length(key.bytes, key.length);
    if (f->type.kind < F32) {
        store_value(f->type, value, number);
        key = (record_key){number, f->type.size};
    }
    uint32_t block;
    arena_status status = arn_find_key(f->of->arena->core, f->of->number, key, &block);
    if (status != ARENA_OK) raise_status(L, f->of->arena->core, status, 0);
    return block;
}

/* `shown` has room for SHOWN escaped bytes, and for what is around them. */
static void quote_bytes(char *shown, const char *chars, size_t length) {
    *shown++ = '\'';
    for (size_t i = 0; i < length && i < SHOWN; i++) {
        unsigned char byte = (unsigned char)chars[i];
        shown += snprintf(shown, ESCAPE + 1, byte >= ' ' && byte <= '~' ? "%c" : "\\x%02X", byte);
    }
    snprintf(shown, ESCAPE + 1, length > SHOWN ? "...'" : "'");
}

const char *push_duplicate(lua_State *L, const field *f, encoded value, uint32_t block) {
    uint32_t other = block_with_key(L, f, value);
    if (other == 0 || other == block) return NULL;
    if (f->type.kind == CHARS)
        value.bits = unpadded_length((const unsigned char *)value.chars, (size_t)value.bits);
    char shown[ESCAPE * (SHOWN + 2)];
    if (f->type.kind < F32)
        snprintf(shown, sizeof shown, "%lld", (long long)value.bits);
    else
        quote_bytes(shown, value.chars, (size_t)value.bits);
    return lua_pushfstring(L, "duplicate key %s: another %s has it", shown, f->of->name);
}

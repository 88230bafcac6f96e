#include "field.h"

#include <stdio.h>

void raise_other_record(lua_State *L, const field *f, uint32_t block) {
    const schema *s = schema_of(f->arena->core);
    const record_type *found = record_of(s, tag_of(s, block));
    /* Formatting in Lua could run a finalizer between the names. */
    char message[2 * MOST_NAME + 80];
    snprintf(message, sizeof message, "the block at %u holds %s%s%s, and not '%s'", block,
             found != NULL ? "the record '" : "no named record", found != NULL ? found->name : "",
             found != NULL ? "'" : "", s->records[f->number]->name);
    luaL_argerror(L, 1, message);
}

void raise_migrated(lua_State *L, const field *f) {
    luaL_error(L, "the record '%s' was migrated: use the functions that migrate gave",
               lua_pushstring(L, schema_of(f->arena->core)->records[f->number]->name));
}

static ARN_INLINE uint32_t find_field(lua_State *L, const field *f, size_t block, uint32_t offset) {
    return find_record(L, f, block, offset).index + f->offset;
}

static owned_items find_list(lua_State *L, const field *f, size_t block, uint32_t offset) {
    uint32_t index = find_field(L, f, block, offset);
    if (f->grows) return check_owned(L, f->arena->core, index, f->type.size);
    return (owned_items){.first = index, .count = f->items};
}

/* A ref that is nil would cut a growing list short, so it is false there. */
static void push_list(lua_State *L, const field *f, size_t block, uint32_t offset) {
    lua_createtable(L, (int)find_list(L, f, block, offset).count, 0);
    owned_items list = find_list(L, f, block, offset); /* a finalizer may have run */
    const unsigned char *at = f->arena->core->chain.bytes + list.first;
    for (uint32_t i = 1; i <= list.count; i++, at += f->type.size) {
        if (f->grows && f->type.kind == REF && load_32(at) == 0)
            lua_pushboolean(L, false);
        else
            push_value(L, f->type, at);
        lua_rawseti(L, -2, i);
    }
}

void push_record(lua_State *L, int fields, int count, size_t block, uint32_t offset) {
    lua_createtable(L, 0, count);
    for (lua_pushnil(L); lua_next(L, fields);) {
        const field *f = lua_touserdata(L, -1);
        lua_copy(L, -2, -1);
        if (f->items > 0 || f->grows) {
            push_list(L, f, block, offset);
        } else {
            uint32_t index = find_field(L, f, block, offset);
            push_stored(L, f->type, f->arena->core, index);
        }
        lua_rawset(L, -4);
    }
}

#include "field.h"

#include <stdio.h>

const char *push_misfit_for(lua_State *L, int index, const field *f, arena_t *refs) {
    encoded value;
    if (!encode(L, index, f->type, refs, &value)) return push_misfit(L, index, f->type, refs);
    const schema *s = schema_of(refs);
    const record_type *found = record_of(s, tag_of(s, (uint32_t)value.bits));
    /* Formatting in Lua could run a finalizer between the names. */
    char message[3 * MOST_NAME + 80];
    snprintf(message, sizeof message, "a ref<%.*s> cannot name the block at %u, which holds %s%s",
             (int)f->target.length, f->target.name, (uint32_t)value.bits,
             found != NULL ? "the record " : "no named record", found != NULL ? found->name : "");
    return lua_pushstring(L, message);
}

const char *push_problem_in(lua_State *L, const record *r, const field *f, const char *problem) {
    if (r->number == 0 && f == NULL) return lua_pushstring(L, problem);
    if (r->number == 0) return lua_pushfstring(L, "field '%s': %s", f->name, problem);
    if (f == NULL) return lua_pushfstring(L, "%s: %s", r->name, problem);
    return lua_pushfstring(L, "%s's field '%s': %s", r->name, f->name, problem);
}

/* A record's functions take no self, so `Word:new(...)` gives them one argument too many. */
static void refuse_colon(lua_State *L, const record *r) {
    lua_Debug call;
    if (!lua_istable(L, 1) || !lua_getstack(L, 0, &call)) return;
    lua_getinfo(L, "n", &call);
    if (strcmp(call.namewhat, "method") == 0)
        luaL_error(L, "call '%s' of %s with a dot, and not with a colon", call.name,
                   r->number != 0 ? r->name : "a record");
}

int raise_in(lua_State *L, const record *r, const field *f, int arg, const char *problem) {
    if (arg == 1) refuse_colon(L, r);
    return luaL_argerror(L, arg, push_problem_in(L, r, f, problem));
}

void raise_other_record(lua_State *L, const record *r, uint32_t block) {
    const schema *s = schema_of(r->arena->core);
    const record_type *found = record_of(s, tag_of(s, block));
    /* Formatting in Lua could run a finalizer between the names. */
    char message[2 * MOST_NAME + 80];
    snprintf(message, sizeof message, "the block at %u holds %s%s%s, and not '%s'", block,
             found != NULL ? "the record '" : "no named record", found != NULL ? found->name : "",
             found != NULL ? "'" : "", r->name);
    luaL_argerror(L, 1, message);
}

void raise_migrated(lua_State *L, const record *r) {
    luaL_error(
        L, "the record '%s' was migrated: use the functions that migrate gave, or a:record('%s')",
        r->name, r->name);
}

static ARN_INLINE uint32_t find_field(lua_State *L, const field *f, size_t block, uint32_t offset) {
    return find_record(L, f->of, block, offset).index + f->offset;
}

static owned_items find_list(lua_State *L, const field *f, size_t block, uint32_t offset) {
    uint32_t index = find_field(L, f, block, offset);
    if (f->grows) return check_owned(L, f->of->arena->core, index, f->type.size);
    return (owned_items){.first = index, .count = f->items};
}

void push_list_field(lua_State *L, const field *f, size_t block, uint32_t offset,
                     bool keeps_length) {
    lua_createtable(L, (int)find_list(L, f, block, offset).count, 0);
    owned_items list = find_list(L, f, block, offset); /* a finalizer may have run */
    const unsigned char *at = f->of->arena->core->chain.bytes + list.first;
    for (uint32_t i = 1; i <= list.count; i++, at += f->type.size) {
        if (keeps_length && f->type.kind == REF && load_32(at) == 0)
            lua_pushboolean(L, false);
        else
            push_value(L, f->type, at);
        lua_rawseti(L, -2, i);
    }
}

void push_record(lua_State *L, const record *r, int names, size_t block, uint32_t offset) {
    lua_createtable(L, 0, r->count);
    for (int i = 0; i < r->count; i++) {
        const field *f = &r->fields[i];
        lua_rawgeti(L, names, i + 1);
        if (is_list(f)) {
            push_list_field(L, f, block, offset, f->grows);
        } else {
            uint32_t index = find_field(L, f, block, offset);
            push_stored(L, f->type, r->arena->core, index);
        }
        lua_rawset(L, -3);
    }
}

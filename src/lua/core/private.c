/* What the package's own Lua modules need beyond the public API. */
#include "../../core/check.h"
#include "../../protocol/parse.h"
#include "binding.h"

/* Gives the command's name and numbers; nothing for a blank line; false for a bad one. */
static int parse_line(lua_State *L) {
    line given = {0};
    given.text = check_string(L, 1, &given.size);
    if (line_is_blank(&given)) return 0;
    command parsed;
    char cause[CAUSE_SIZE];
    if (!parse_command(&given, false, &parsed, cause)) {
        lua_pushboolean(L, false);
        return 1;
    }
    const syntax *form = &command_syntax[parsed.kind];
    lua_pushfstring(L, form->topic != NULL ? "%s %s" : "%s", form->name, form->topic);
    int count = 0;
    while (form->parameters[count] != NULL) lua_pushinteger(L, parsed.arguments[count++]);
    return 1 + count;
}

static const chain *check_chain(lua_State *L) {
    arena_t *arena = check_arena(L);
    arena_status status = need_chain(arena);
    if (status != ARENA_OK) raise_status(L, arena, status, 1);
    return &arena->chain;
}

static uint32_t check_index(lua_State *L, const chain *c) {
    size_t index = check_size(L, 2, "index");
    return index < c->size ? (uint32_t)index : c->size;
}

static int gap_from(lua_State *L) {
    const chain *c = check_chain(L);
    uint32_t from = check_index(L, c);
    lua_Integer count = luaL_checkinteger(L, 3);
    size_t block = optional_size(L, 4, "block", 0);
    uint32_t vacated = is_indexed_block(c, block) ? (uint32_t)block - HEADER : NONE;
    gap found;
    if (count < 1 || !arn_roomy_gap_from(c, from, vacated, &found)) return 0;
    for (gap next; --count > 0 && arn_roomy_gap_from(c, found.end, vacated, &next);) found = next;
    push_size(L, found.start);
    return 1 + push_size(L, found.end);
}

static int around(lua_State *L) {
    const chain *c = check_chain(L);
    gap found = arn_gap_around(c, check_index(L, c));
    push_size(L, as_link(found.before));
    return 1 + push_size(L, as_link(found.after));
}

static int peek(lua_State *L) {
    const chain *c = &check_arena(L)->chain;
    uint32_t index = check_index(L, c);
    size_t size = check_size(L, 3, "size");
    lua_pushlstring(L, (const char *)c->bytes + index,
                    size < c->size - index ? size : c->size - index);
    return 1;
}

const luaL_Reg private_functions[] = {
    {"parse", parse_line}, {"gap_from", gap_from}, {"around", around}, {"peek", peek}, {NULL, NULL},
};

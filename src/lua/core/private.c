/* What the package's own Lua modules need beyond the public API. */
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

const luaL_Reg private_functions[] = {
    {"parse", parse_line},
    {NULL, NULL},
};

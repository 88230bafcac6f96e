/* Text in other encodings. */
#include <iconv.h>
#include <stdint.h>

#include "system.h"

/* No encoding takes less than a quarter of the bytes that UTF-8 does. */
enum { MOST_GROWTH = 4 };

static int to_utf8(lua_State *L) {
    size_t size;
    char *bytes = (char *)check_string(L, 1, &size);
    const char *encoding = luaL_checkstring(L, 2);
    size_t room = MOST_GROWTH * size;
    char *text = lua_newuserdatauv(L, room, 0);
    char *end = text;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) return luaL_fileresult(L, 0, encoding);
    bool is_valid = iconv(converter, &bytes, &size, &end, &room) != (size_t)-1;
    iconv_close(converter);
    if (!is_valid) return push_failure(L, lua_pushfstring(L, "it is not valid %s", encoding));
    lua_pushlstring(L, text, (size_t)(end - text));
    return 1;
}

const luaL_Reg text_functions[] = {{"to_utf8", to_utf8}, {NULL, NULL}};

/* usage: states CODE
 * Runs the code in five Lua states, one after the other. Prints the MiB that are then mapped. */
#include <lauxlib.h>
#include <lualib.h>
#include <unistd.h>

#include "../support/check.h"

int main(int argc, char **argv) {
    for (int i = 0; i < 5; i++) {
        lua_State *L = luaL_newstate();
        CHECK(argc == 2 && L != NULL);
        luaL_openlibs(L);
        CHECK(luaL_dostring(L, argv[1]) == LUA_OK);
        lua_close(L);
    }
    char text[100];
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(file != NULL && fgets(text, sizeof text, file) != NULL && fclose(file) == 0);
    printf("%ld\n", strtol(text, NULL, 10) * sysconf(_SC_PAGESIZE) >> 20);
    return 0;
}

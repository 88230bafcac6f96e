/* The command protocol from Lua: run, session and lines. */
#include "../../protocol/session.h"
#include "binding.h"

#define SESSION_TYPE "arena.session"

/* A session and the handle that it lends hold each other as user values, so neither is freed
 * while the other can be reached. */
typedef struct {
    session protocol;
    handle *lent;
    bool closed;
    uint32_t weight;
} script_session;

static script_session *check_session(lua_State *L) {
    script_session *s = luaL_checkudata(L, 1, SESSION_TYPE);
    if (s->closed) luaL_error(L, "attempt to use a closed session");
    return s;
}

static script_session *push_session(lua_State *L, int options_arg) {
    arena_edition edition = check_options(L, options_arg, false).edition;
    script_session *s = lua_newuserdatauv(L, sizeof *s, 1);
    *s = (script_session){.protocol = {{.edition = edition}, .complain = capture_error}};
    luaL_setmetatable(L, SESSION_TYPE);
    return s;
}

static void recall_handle(script_session *s) {
    if (s->lent != NULL) s->lent->core = NULL;
    s->lent = NULL;
}

static void release_arena(lua_State *L, script_session *s) {
    recall_handle(s);
    weight_update(L, &s->weight, NULL);
    replace_arena(&s->protocol.machine, NULL);
}

static byte_span check_script(lua_State *L, int arg) {
    size_t size;
    const unsigned char *bytes = (const unsigned char *)check_string(L, arg, &size);
    return (byte_span){bytes, bytes + size};
}

static void run_script(lua_State *L, script_session *s, byte_span script, output *out) {
    session *protocol = &s->protocol;
    machine *m = &protocol->machine;
    uint64_t generation = m->generation;
    reader in;
    reader_start(&in);
    m->out = out;
    protocol->context = out->context;
    session_feed(protocol, &in, script);
    session_finish(protocol, &in);
    m->out = NULL;
    if (m->generation != generation) recall_handle(s);
    weight_update(L, &s->weight, m->arena);
}

static int run_once(lua_State *L) {
    byte_span script = check_script(L, 1);
    script_session *s = push_session(L, 2);
    char buffer[OUTPUT_ROOM];
    output out = capture_output(capture_new(L), buffer);
    run_script(L, s, script, &out);
    release_arena(L, s);
    return capture_push(L, &out, true);
}

static int new_session(lua_State *L) {
    weight_settle(L);
    push_session(L, 1);
    return 1;
}

static int exec_lines(lua_State *L) {
    check_session(L);
    byte_span script = check_script(L, 2);
    char buffer[OUTPUT_ROOM];
    output out = capture_output(capture_new(L), buffer);
    run_script(L, check_session(L), script, &out);
    return capture_push(L, &out, true);
}

static int lend_arena(lua_State *L) {
    script_session *s = check_session(L);
    if (s->lent != NULL && s->lent->core != NULL) {
        lua_getiuservalue(L, 1, 1);
        return 1;
    }
    handle *h = handle_new(L);
    if (check_session(L)->protocol.machine.arena == NULL)
        return push_failure(L, "no arena is open");
    recall_handle(s);
    *h = (handle){handle_tag, s->protocol.machine.arena, .borrowed = true};
    s->lent = h;
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    lua_pushvalue(L, -1);
    lua_setiuservalue(L, 1, 1);
    weight_follow(L, lua_gettop(L));
    return 1;
}

static int close_session(lua_State *L) {
    script_session *s = luaL_checkudata(L, 1, SESSION_TYPE);
    release_arena(L, s);
    s->closed = true;
    return 0;
}

static int split_lines(lua_State *L) {
    byte_span script = check_script(L, 1);
    reader in;
    line next;
    reader_start(&in);
    lua_newtable(L);
    for (lua_Integer n = 1; reader_next(&in, &script, &next) || reader_last(&in, &next); n++) {
        lua_pushlstring(L, next.text, next.size);
        lua_rawseti(L, -2, n);
    }
    return 1;
}

void session_open(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"exec", exec_lines}, {"arena", lend_arena}, {"close", close_session}, {NULL, NULL}};
    static const luaL_Reg metamethods[] = {
        {"__gc", close_session}, {"__close", close_session}, {NULL, NULL}};
    luaL_newmetatable(L, SESSION_TYPE);
    luaL_setfuncs(L, metamethods, 0);
    luaL_newlib(L, methods);
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
}

const luaL_Reg session_functions[] = {
    {"run", run_once},
    {"session", new_session},
    {"lines", split_lines},
    {NULL, NULL},
};

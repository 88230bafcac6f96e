#include <stdlib.h>
#include <string.h>

#include "binding.h"

#define CAPTURE_TYPE "arena.capture"

static void release(capture *c) {
    free(c->output.bytes);
    free(c->errors.bytes);
    *c = (capture){0};
}

static int capture_gc(lua_State *L) {
    release(luaL_checkudata(L, 1, CAPTURE_TYPE));
    return 0;
}

void capture_open(lua_State *L) {
    luaL_newmetatable(L, CAPTURE_TYPE);
    lua_pushcfunction(L, capture_gc);
    lua_setfield(L, -2, "__gc");
    lua_pop(L, 1);
}

capture *capture_new(lua_State *L) {
    capture *c = lua_newuserdatauv(L, sizeof *c, 0);
    *c = (capture){0};
    luaL_setmetatable(L, CAPTURE_TYPE);
    return c;
}

static bool append(capture *c, byte_buffer *to, const char *bytes, size_t size) {
    if (size > to->capacity - to->size) {
        size_t capacity = 2 * to->size + size;
        char *grown = to->size < SIZE_MAX / 4 ? realloc(to->bytes, capacity) : NULL;
        if (grown == NULL) {
            c->out_of_memory = true;
            return false;
        }
        *to = (byte_buffer){grown, to->size, capacity};
    }
    memcpy(to->bytes + to->size, bytes, size);
    to->size += size;
    return true;
}

static bool append_output(void *context, const char *bytes, size_t size) {
    capture *c = context;
    return append(c, &c->output, bytes, size);
}

output capture_output(capture *c, char buffer[OUTPUT_ROOM]) {
    return (output){buffer, OUTPUT_ROOM, .sink = append_output, .context = c};
}

void capture_error(void *context, const char *message) {
    capture *c = context;
    append(c, &c->errors, message, strlen(message) + 1);
}

static void push_errors(lua_State *L, byte_buffer errors) {
    lua_newtable(L);
    lua_Integer count = 0;
    for (size_t at = 0; at < errors.size; at += strlen(errors.bytes + at) + 1) {
        lua_pushstring(L, errors.bytes + at);
        lua_rawseti(L, -2, ++count);
    }
}

int capture_push(lua_State *L, output *out, bool with_errors) {
    capture *c = out->context;
    output_flush(out);
    if (c->out_of_memory) {
        release(c);
        return luaL_error(L, "not enough memory for the output");
    }
    lua_pushlstring(L, c->output.bytes, c->output.size);
    if (with_errors) push_errors(L, c->errors);
    release(c);
    return with_errors ? 2 : 1;
}

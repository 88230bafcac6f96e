/* a:unpack: the formats of string.unpack, read straight from the block.
 *
 * That function would need a copy of the data, whose length a format does not always tell. And when
 * it fails after many values, it overruns its stack, which aborts a Lua with LUA_USE_APICHECK. */
#include <limits.h>
#include <stdalign.h>

#include "span.h"

enum { FORMAT_ARG = 4, WIDEST_INTEGER = 16, SLOTS_FOR_AN_ERROR = LUA_MINSTACK };

typedef enum {
    SIGNED,
    UNSIGNED,
    FLOAT,
    DOUBLE,
    COUNTED,
    FIXED,
    ZERO_ENDED,
    SKIP,
    ALIGN,
    SETTING
} item_kind;

typedef struct {
    item_kind kind;
    size_t size;
} item;

typedef struct {
    lua_State *L;
    const char *format;
    bool swapped; /* the bytes are not in the machine's order */
    size_t most_align;
} unpacker;

typedef union {
    LUAI_MAXALIGN;
} most_aligned;

static bool machine_is_little(void) {
    return little_endian(1) == 1;
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static size_t take_number(unpacker *u, size_t otherwise) {
    if (!is_digit(*u->format)) return otherwise;
    size_t number = 0;
    while (is_digit(*u->format) && number <= (INT_MAX - 9) / 10)
        number = 10 * number + (size_t)(*u->format++ - '0');
    return number;
}

static size_t take_width(unpacker *u, size_t otherwise) {
    size_t width = take_number(u, otherwise);
    if (width < 1 || width > WIDEST_INTEGER)
        ARGUMENT_ERROR(u->L, FORMAT_ARG, "integral size (%d) out of limits [1,16]", (int)width);
    return width;
}

static item take_item(unpacker *u) {
    char letter = *u->format++;
    item_kind integer = letter >= 'a' ? SIGNED : UNSIGNED;
    switch (letter) {
    case 'b':
    case 'B': return (item){integer, 1};
    case 'h':
    case 'H': return (item){integer, sizeof(short)};
    case 'l':
    case 'L': return (item){integer, sizeof(long)};
    case 'j':
    case 'J': return (item){integer, sizeof(lua_Integer)};
    case 'i':
    case 'I': return (item){integer, take_width(u, sizeof(int))};
    case 'T': return (item){UNSIGNED, sizeof(size_t)};
    case 'f': return (item){FLOAT, sizeof(float)};
    case 'd':
    case 'n': return (item){DOUBLE, sizeof(double)};
    case 's': return (item){COUNTED, take_width(u, sizeof(size_t))};
    case 'z': return (item){ZERO_ENDED, 0};
    case 'x': return (item){SKIP, 1};
    case 'X': return (item){ALIGN, 0};
    case 'c':
        luaL_argcheck(u->L, is_digit(*u->format), FORMAT_ARG, "missing size for format option 'c'");
        return (item){FIXED, take_number(u, 0)};
    case '<':
    case '>': u->swapped = (letter == '<') != machine_is_little(); break;
    case '=': u->swapped = false; break;
    case '!': u->most_align = take_width(u, alignof(most_aligned)); break;
    case ' ': break;
    default: ARGUMENT_ERROR(u->L, FORMAT_ARG, "invalid format option '%c'", letter);
    }
    return (item){SETTING, 0};
}

static size_t padding_before(unpacker *u, item next, size_t position) {
    if (next.kind == ALIGN) {
        if (*u->format != '\0') next = take_item(u);
        luaL_argcheck(u->L, next.kind != FIXED && next.size > 0, FORMAT_ARG,
                      "invalid next option for option 'X'");
    }
    if (next.size <= 1 || next.kind == FIXED) return 0;
    size_t align = next.size < u->most_align ? next.size : u->most_align;
    luaL_argcheck(u->L, (align & (align - 1)) == 0, FORMAT_ARG,
                  "format asks for alignment not power of 2");
    return -position & (align - 1);
}

static void copy_ordered(void *to, const unsigned char *from, size_t size, bool reversed) {
    for (size_t i = 0; i < size; i++) ((unsigned char *)to)[i] = from[reversed ? size - 1 - i : i];
}

static lua_Unsigned integer_at(const unpacker *u, const unsigned char *at, item it) {
    unsigned char bytes[WIDEST_INTEGER] = {0}; /* the lowest first */
    copy_ordered(bytes, at, it.size, u->swapped == machine_is_little());
    size_t kept = it.size < sizeof(lua_Unsigned) ? it.size : sizeof(lua_Unsigned);
    bool negative = it.kind == SIGNED && kept > 0 && bytes[kept - 1] >= 0x80;
    for (size_t i = kept; i < it.size; i++)
        if (bytes[i] != (negative ? 0xFF : 0))
            ARGUMENT_ERROR(u->L, FORMAT_ARG, "%d-byte integer does not fit into Lua Integer",
                           (int)it.size);
    lua_Unsigned value = negative ? ~(lua_Unsigned)0 : 0;
    while (kept-- > 0) value = value << 8 | bytes[kept];
    return value;
}

/* Pushes the item at `at`, whose fixed part lies within the `left` bytes. Returns its whole size,
 * or SIZE_MAX if that is more than is left. */
static size_t push_item(const unpacker *u, item it, const unsigned char *at, size_t left) {
    const char *chars = (const char *)at;
    if (it.kind == SIGNED || it.kind == UNSIGNED) {
        lua_pushinteger(u->L, (lua_Integer)integer_at(u, at, it));
    } else if (it.kind == FLOAT || it.kind == DOUBLE) {
        union {
            float single;
            double full;
        } real = {0};
        copy_ordered(&real, at, it.size, u->swapped);
        lua_pushnumber(u->L, it.kind == FLOAT ? (double)real.single : real.full);
    } else if (it.kind == FIXED) {
        lua_pushlstring(u->L, chars, it.size);
    } else if (it.kind == COUNTED) {
        lua_Unsigned length = integer_at(u, at, it);
        if (length > left - it.size) return SIZE_MAX;
        lua_pushlstring(u->L, chars + it.size, (size_t)length);
        return it.size + (size_t)length;
    } else if (it.kind == ZERO_ENDED) {
        size_t length = strnlen(chars, left);
        if (length == left) return SIZE_MAX;
        lua_pushlstring(u->L, chars, length);
        return length + 1;
    }
    return it.size;
}

static int unpack_values(lua_State *L) {
    const handle *h = check_handle(L);
    size_t offset = check_size(L, 3, "offset");
    unpacker u = {L, check_string(L, FORMAT_ARG, NULL), .most_align = 1};
    lua_settop(L, FORMAT_ARG);
    check_block_from(L, check_open(L, h), 2, 3, offset);
    size_t position = 0;
    while (*u.format != '\0') {
        luaL_checkstack(L, SLOTS_FOR_AN_ERROR, "too many results");
        item next = take_item(&u);
        position += padding_before(&u, next, position);
        /* Found anew for each item, because pushing a string may run a finalizer. */
        block_span span = check_block_from(L, check_open(L, h), 2, 3, offset);
        bool starts_inside = position <= span.size && next.size <= span.size - position;
        size_t size = starts_inside
                          ? push_item(&u, next, span_bytes(span) + position, span.size - position)
                          : SIZE_MAX;
        if (size == SIZE_MAX)
            return ARGUMENT_ERROR(L, FORMAT_ARG,
                                  "format reaches outside the block: %d bytes are left",
                                  (int)span.size);
        position += size;
    }
    push_size(L, offset + position);
    return lua_gettop(L) - FORMAT_ARG;
}

const luaL_Reg unpack_methods[] = {{"unpack", unpack_values}, {NULL, NULL}};

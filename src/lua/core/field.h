/* What each of a record's functions knows, and how it makes sure of a block. */
#ifndef LUA_FIELD_H
#define LUA_FIELD_H

#include "../../schema/refs.h"
#include "../../schema/schema.h"
#include "span.h"
#include "value.h"

typedef struct record record;

typedef struct {
    const record *of;
    const char *name;     /* kept alive by the record's table of names */
    const void *identity; /* of that string, as lua_topointer gives it */
    uint32_t offset;
    uint32_t items; /* of a T[n]; otherwise 0 */
    value_type type;
    bool grows;        /* a T[] */
    ref_target target; /* in the record's layout */
} field;

/* A layout as Lua sees it: a userdata. Its table of names has each field's name at its position,
 * and each field, as a light userdata, at its name. */
struct record {
    const handle *arena;
    const field *key; /* NULL if it has none */
    uint32_t size;
    uint32_t number;  /* of a named record in the arena's schema; otherwise 0 */
    uint32_t version; /* of that record's layout */
    char name[MOST_NAME + 1];
    int count;
    int owned_count; /* strings, and lists that grow */
    bool has_lists;
    field fields[];
};

/* Its user values. */
enum { RECORD_NAMES = 1, RECORD_LAYOUT, RECORD_ARENA };

#define ROWS_ADVICE "a row is reached through its columns, as in P.array(p).x[i]"

static inline bool is_list(const field *f) {
    return f->items > 0 || f->grows;
}

static inline bool is_typed_ref(const field *f) {
    return f->target.name != NULL;
}

/* As `encode`, for the field or for one of its items. */
static ARN_INLINE bool encode_for(lua_State *L, int index, const field *f, arena_t *refs,
                                  encoded *value) {
    if (!encode(L, index, f->type, refs, value)) return false;
    return f->type.kind != REF || value->bits == 0 ||
           may_name(refs, f->target, (uint32_t)value->bits);
}

/* Pushes why that failed. */
const char *push_misfit_for(lua_State *L, int index, const field *f, arena_t *refs);

/* A record without a name may lie over any block. */
static ARN_INLINE unsigned char *field_to_write(const field *f, block_span span) {
    if (f->of->number == 0) return span_to_write(span, f->type.size);
    return bytes_to_write(&span.arena->chain, span.index, f->type.size);
}

/* Stores a value that is no STRING over the field, or the item, at the span's start. */
static ARN_INLINE void overwrite(const field *f, block_span span, encoded value) {
    if (is_typed_ref(f)) {
        arn_count_ref(span.arena, load_32(span_bytes(span)), GOES);
        arn_count_ref(span.arena, (uint32_t)value.bits, COMES);
    }
    store_value(f->type, value, field_to_write(f, span));
}

/* Pushes the problem, after the names of the record and of the field. `f` may be NULL. */
const char *push_problem_in(lua_State *L, const record *r, const field *f, const char *problem);

/* Raises that, for argument `arg`. */
int raise_in(lua_State *L, const record *r, const field *f, int arg, const char *problem);

void raise_other_record(lua_State *L, const record *r, uint32_t block);
void raise_migrated(lua_State *L, const record *r);

/* The open arena of a record's function. */
static ARN_INLINE arena_t *check_home(lua_State *L, const record *r) {
    arena_t *arena = check_open(L, r->arena);
    if (r->number != 0 && schema_of(arena)->records[r->number]->version != r->version)
        raise_migrated(L, r);
    return arena;
}

/* These blame argument 1. */

static ARN_INLINE size_t check_block_for(lua_State *L, const record *r, const field *f) {
    size_t block;
    if (!to_size(L, 1, &block)) raise_in(L, r, f, 1, push_no_block(L, 1));
    return block;
}

static ARN_INLINE block_span find_holder(lua_State *L, const record *r, size_t block) {
    arena_t *arena = check_home(L, r);
    block_span span = find_block(L, arena, block, 1);
    if (r->number != 0 && schema_of(arena)->tags.slots[span.index / HEADER] % MANY != r->number)
        raise_other_record(L, r, span.index);
    return span;
}

/* From the record that starts `offset` bytes into the block. */
static ARN_INLINE block_span find_record(lua_State *L, const record *r, size_t block,
                                         uint32_t offset) {
    block_span span = find_holder(L, r, block);
    if (span.size < offset + r->size)
        ARGUMENT_ERROR(L, 1, "the block of %d bytes is too small for a record of %d",
                       (int)span.size, (int)r->size);
    return span_from(span, offset);
}

/* The record in argument 1, for a function whose last argument is `last`. `f` may be NULL.
 *
 * It catches the number of a row as argument `row`, given as if the function took one. In a block
 * without rows, or after other values, an extra argument is passed over: `text:gsub(...)` gives
 * one. */
static ARN_INLINE block_span check_record(lua_State *L, const record *r, const field *f, int row,
                                          int last) {
    block_span span = find_record(L, r, check_block_for(L, r, f), 0);
    bool has_rows = r->number != 0
                        ? schema_of(r->arena->core)->tags.slots[span.index / HEADER] >= MANY
                        : span.size / 2 >= r->size;
    if (has_rows && !lua_isnoneornil(L, last + 1) && lua_type(L, row) == LUA_TNUMBER)
        luaL_argerror(L, last + 1, "one argument too many: " ROWS_ADVICE);
    return span;
}

/* Pushes a list field of the record that starts `offset` bytes into the block. A ref that is nil
 * would cut the list short, so with `keeps_length` it is false. */
void push_list_field(lua_State *L, const field *f, size_t block, uint32_t offset,
                     bool keeps_length);

/* Pushes that record as a table. `names` is the index of its table of names. */
void push_record(lua_State *L, const record *r, int names, size_t block, uint32_t offset);

#endif

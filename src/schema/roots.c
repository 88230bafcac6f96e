#include "roots.h"

#include <stdlib.h>

#include "audit.h"
#include "upkeep.h"

arena_status arn_hold_block(arena_t *arena, uint32_t block, ticket *out) {
    schema *s = arn_need_schema(arena);
    return s != NULL && arn_anchor(&s->anchors, block, out) ? ARENA_OK : arn_fail_memory(arena);
}

/* Gives where it is, or belongs. */
static bool find_root(const schema *s, const char *name, uint32_t *place) {
    *place = 0;
    for (uint32_t high = s != NULL ? s->root_count : 0; *place < high;) {
        uint32_t middle = (*place + high) / 2;
        int order = strcmp(s->roots[middle].name, name);
        if (order == 0) return *place = middle, true;
        if (order < 0) *place = middle + 1;
        if (order > 0) high = middle;
    }
    return false;
}

uint32_t arn_root(const arena_t *arena, const char *name) {
    uint32_t place;
    return find_root(schema_of(arena), name, &place) ? schema_of(arena)->roots[place].block : 0;
}

static arena_status insert_root(arena_t *arena, const char *name, uint32_t place) {
    schema *s = schema_of(arena);
    if (s->root_count == MOST_ROOTS)
        return arn_fail(arena, ARENA_BAD_RECORD, "an arena has at most %d roots", MOST_ROOTS);
    if (s->root_count == s->root_capacity) {
        uint32_t capacity = 2 * s->root_capacity + 4;
        root *grown = realloc(s->roots, capacity * sizeof *grown);
        if (grown == NULL) return arn_fail_memory(arena);
        s->roots = grown;
        s->root_capacity = capacity;
    }
    memmove(&s->roots[place + 1], &s->roots[place], (s->root_count++ - place) * sizeof(root));
    memcpy(s->roots[place].name, name, strlen(name) + 1);
    return ARENA_OK;
}

arena_status arn_set_root(arena_t *arena, const char *name, size_t block) {
    arena_status status = arn_check_name(arena, name, "root");
    if (status == ARENA_OK && block != 0) status = need_block(arena, block);
    if (status == ARENA_OK && block != 0) status = arn_refuse_owned(arena, (uint32_t)block);
    if (status == ARENA_OK && block != 0)
        status = arn_hold_block(arena, (uint32_t)block, &(ticket){0});
    schema *s = schema_of(arena);
    if (status != ARENA_OK || s == NULL) return status;
    uint32_t place;
    bool is_known = find_root(s, name, &place);
    if (block == 0 && is_known)
        memmove(&s->roots[place], &s->roots[place + 1], (--s->root_count - place) * sizeof(root));
    if (block != 0 && !is_known) status = insert_root(arena, name, place);
    if (block != 0 && status == ARENA_OK) s->roots[place].block = (uint32_t)block;
    return status;
}

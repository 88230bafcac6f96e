/* The wording of failures. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "state.h"

const char *arena_status_text(arena_status status) {
    switch (status) {
    case ARENA_OK: return "no error";
    case ARENA_NO_ROOM: return "no room";
    case ARENA_NO_MEMORY: return "not enough memory";
    case ARENA_BAD_EDITION: return "the edition must be classic or 2017";
    case ARENA_BAD_SIZE: return "an arena has 4 (2017 edition: 0) to 2147483647 bytes";
    case ARENA_BAD_ALIGN: return "the alignment is not a power of two";
    case ARENA_NO_BLOCK: return "no block starts at that index";
    case ARENA_OUT_OF_RANGE: return "the range leaves the arena";
    case ARENA_BROKEN_CHAIN: return "the chain of blocks is broken";
    }
    return "unknown status";
}

const char *arena_error(const arena_t *arena) {
    return arena->error;
}

arena_status arn_fail(arena_t *arena, arena_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(arena->message, sizeof arena->message, format, arguments);
    va_end(arguments);
    arena->error = arena->message;
    return status;
}

arena_status arn_fail_field(arena_t *arena, uint32_t header, arena_field field, const char *format,
                            ...) {
    static const struct {
        const char *name;
        uint32_t offset;
    } fields[] = {
        [ARENA_FIELD_START] = {"start index", 0},
        [ARENA_FIELD_NEXT] = {"next link", NEXT},
        [ARENA_FIELD_PREVIOUS] = {"previous link", PREVIOUS},
        [ARENA_FIELD_LENGTH] = {"length", LENGTH},
    };
    char problem[64];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem, sizeof problem, format, arguments);
    va_end(arguments);

    char owner[40] = "";
    if (field != ARENA_FIELD_START)
        snprintf(owner, sizeof owner, " in the header at %" PRIu32, header);
    uint32_t index = header + fields[field].offset;
    arena->fault = (arena_fault){field, index};
    return arn_fail(arena, ARENA_BROKEN_CHAIN, "broken chain: the %s%s is %" PRIu32 ", which %s",
                    fields[field].name, owner, word_at(arena, index), problem);
}

static arena_status fail_no_block(arena_t *arena, size_t index, const char *place) {
    return arn_fail(arena, ARENA_NO_BLOCK, "no block starts at %zu (it is %s)", index, place);
}

arena_status arn_fail_no_block(arena_t *arena, size_t index) {
    arena_region region;
    if (arena_region_at(arena, index, &region) != ARENA_OK)
        return fail_no_block(arena, index, "outside the arena");
    if (region.kind == ARENA_REGION_START) return fail_no_block(arena, index, "in the start index");
    if (region.kind == ARENA_REGION_GAP) return fail_no_block(arena, index, "in free space");

    char place[64];
    size_t block = region.start + HEADER;
    snprintf(place, sizeof place, "%s the block at %zu",
             index < block ? "in the header of" : "inside", block);
    return fail_no_block(arena, index, place);
}

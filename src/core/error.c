#include "error.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "index/lookup.h"
#include "region.h"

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
    case ARENA_IO_ERROR: return "the file could not be read or written";
    case ARENA_BAD_FILE: return "the file is no whole saved arena";
    case ARENA_BAD_RECORD: return "a named record would be spoiled";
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

enum { PHRASE_SIZE = 64 };

static arena_field blame(char *phrase, arena_field field, const char *problem) {
    snprintf(phrase, PHRASE_SIZE, "%s", problem);
    return field;
}

static arena_field blame_with(char *phrase, arena_field field, const char *problem, uint32_t number,
                              const char *unit) {
    snprintf(phrase, PHRASE_SIZE, "%s %" PRIu32 "%s", problem, number, unit);
    return field;
}

/* Says what is wrong with the value of the field that it returns. */
static arena_field describe(const chain *c, flaw found, char *phrase) {
    arena_field outside = ARENA_FIELD_START;
    switch (found.kind) {
    case START_IN_ITSELF:
        return blame(phrase, ARENA_FIELD_START, "points into the start index itself");
    case LENGTH_TOO_SHORT:
        return blame(phrase, ARENA_FIELD_LENGTH, "is less than a 12-byte header");
    case NEXT_BACKWARDS: return blame(phrase, ARENA_FIELD_NEXT, "runs backwards");
    case NEXT_IN_ITSELF: return blame(phrase, ARENA_FIELD_NEXT, "points into its own header");
    case LENGTH_OVERLAPS:
        return blame_with(phrase, ARENA_FIELD_LENGTH, "overlaps the next header, at",
                          next_header(c, found.header), "");
    case PREVIOUS_WRONG:
        return blame_with(phrase, ARENA_FIELD_PREVIOUS, "should be",
                          as_link(previous_header(c, found.header)), "");
    case LENGTH_OUTSIDE: outside = ARENA_FIELD_LENGTH; break;
    case NEXT_OUTSIDE: outside = ARENA_FIELD_NEXT; break;
    default: break;
    }
    return blame_with(phrase, outside, "leaves the arena of", c->size, " bytes");
}

arena_status arn_fail_flaw(arena_t *arena, flaw found) {
    static const struct {
        const char *name;
        uint32_t offset;
    } fields[] = {
        [ARENA_FIELD_START] = {"start index", 0},
        [ARENA_FIELD_NEXT] = {"next link", NEXT},
        [ARENA_FIELD_PREVIOUS] = {"previous link", PREVIOUS},
        [ARENA_FIELD_LENGTH] = {"length", LENGTH},
    };
    char problem[PHRASE_SIZE];
    char owner[PHRASE_SIZE] = "";
    arena_field field = describe(&arena->chain, found, problem);
    if (field != ARENA_FIELD_START)
        snprintf(owner, sizeof owner, " in the header at %" PRIu32, found.header);
    uint32_t index = found.header + fields[field].offset;
    arena->fault = (arena_fault){field, index};
    return arn_fail(arena, ARENA_BROKEN_CHAIN, "broken chain: the %s%s is %" PRIu32 ", which %s",
                    fields[field].name, owner, word_at(&arena->chain, index), problem);
}

static arena_status fail_no_block(arena_t *arena, size_t index, const char *place) {
    return arn_fail(arena, ARENA_NO_BLOCK, "no block starts at %zu (it is %s)", index, place);
}

arena_status arn_fail_no_block(arena_t *arena, size_t index) {
    if (index >= arena->chain.size) return fail_no_block(arena, index, "outside the arena");
    arena_region region = arn_region_at(&arena->chain, (uint32_t)index);
    if (region.kind == ARENA_REGION_START) return fail_no_block(arena, index, "in the start index");
    if (region.kind == ARENA_REGION_GAP) return fail_no_block(arena, index, "in free space");

    char place[PHRASE_SIZE];
    size_t block = region.start + HEADER;
    snprintf(place, sizeof place, "%s the block at %zu",
             index < block ? "in the header of" : "inside", block);
    return fail_no_block(arena, index, place);
}

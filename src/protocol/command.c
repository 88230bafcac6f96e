#include "command.h"

#include <inttypes.h>
#include <stdio.h>

#include "dialect.h"
#include "format.h"
#include "paint.h"

/* ---- Failures that the other edition explains ---- */

static arena_edition other_edition(const session *s) {
    return dialect_of(s->edition)->other;
}

/* All blocks of a script sit four bytes apart in the two editions, because of the start index. */
static bool is_block_in_other_edition(session *s, size_t index) {
    size_t here = index + arena_min_size(s->edition) - arena_min_size(other_edition(s));
    return arena_is_block(s->arena, here);
}

static bool refuse_with_hint(session *s, const char *cause, bool other_edition_explains) {
    if (!other_edition_explains || s->edition_proven) return refuse(s, "%s", cause);
    return refuse(s, "%s; the script may be for the other edition: try --edition %s", cause,
                  arena_edition_name(other_edition(s)));
}

static bool succeeds(session *s, arena_status status) {
    return status == ARENA_OK ||
           refuse_with_hint(s, arena_error(s->arena),
                            status == ARENA_BROKEN_CHAIN && s->filled_as_other);
}

static bool succeeds_at(session *s, arena_status status, size_t index) {
    if (status != ARENA_NO_BLOCK && status != ARENA_OUT_OF_RANGE) return succeeds(s, status);
    char cause[ARENA_ERROR_SIZE];
    snprintf(cause, sizeof cause, "%s", arena_error(s->arena));
    return refuse_with_hint(s, cause, is_block_in_other_edition(s, index));
}

/* ---- The commands ---- */

static bool run_initialize(session *s, const uint32_t *arguments) {
    uint32_t size = arguments[0];
    arena_t *arena;
    arena_status status = arena_create(&arena, s->edition, size);
    if (status == ARENA_NO_MEMORY)
        return refuse(s, "not enough memory for an arena of %" PRIu32 " bytes", size);
    if (status != ARENA_OK) {
        char cause[ARENA_ERROR_SIZE];
        snprintf(cause, sizeof cause, "the size must be from %zu to %d", arena_min_size(s->edition),
                 ARENA_MAX_SIZE);
        return refuse_with_hint(s, cause, size <= ARENA_MAX_SIZE);
    }
    session_replace_arena(s, arena);
    return true;
}

static bool run_finalize(session *s, const uint32_t *arguments) {
    (void)arguments;
    session_replace_arena(s, NULL);
    s->ended = dialect_of(s->edition)->finalize_ends_input;
    return true;
}

static bool print_block(session *s, arena_status status, size_t block) {
    if (status != ARENA_OK && status != ARENA_NO_ROOM) return succeeds(s, status);
    output_number(s->out, status == ARENA_OK ? (int64_t)block : 0, "\n");
    return true;
}

static bool run_alloc(session *s, const uint32_t *arguments) {
    size_t block;
    arena_status status = arena_alloc(s->arena, arguments[0], &block);
    return print_block(s, status, block);
}

static bool run_alloc_aligned(session *s, const uint32_t *arguments) {
    size_t block;
    arena_status status = arena_alloc_aligned(s->arena, arguments[0], arguments[1], &block);
    return print_block(s, status, block);
}

static bool run_free(session *s, const uint32_t *arguments) {
    if (!succeeds_at(s, arena_free(s->arena, arguments[0]), arguments[0])) return false;
    s->edition_proven = true;
    return true;
}

static bool run_realloc(session *s, const uint32_t *arguments) {
    size_t block;
    arena_status status = arena_realloc(s->arena, arguments[0], arguments[1], &block);
    if (status != ARENA_OK && status != ARENA_NO_ROOM) return succeeds_at(s, status, arguments[0]);
    s->edition_proven = true;
    if (status == ARENA_NO_ROOM && dialect_of(s->edition)->failed_realloc_frees)
        arena_free(s->arena, block);
    return print_block(s, status, block);
}

static bool run_fill(session *s, const uint32_t *arguments) {
    uint32_t index = arguments[0];
    uint32_t size = arguments[1];
    if (arguments[2] > UINT8_MAX) return refuse(s, "the value must be from 0 to 255");
    arena_status status = arena_fill(s->arena, index, size, (unsigned char)arguments[2]);
    if (status == ARENA_NO_BLOCK && index < arena_min_size(other_edition(s)))
        return refuse_with_hint(s, arena_error(s->arena), true); /* aimed at a start index */
    if (!succeeds_at(s, status, index)) return false;
    /* A forged length takes at most 4 bytes; more than that was meant as data. */
    if (index == ARENA_HEADER_SIZE && size > 4) s->filled_as_other = true;
    return true;
}

static bool run_dump(session *s, const uint32_t *arguments) {
    (void)arguments;
    dump_arena(s->out, s->arena);
    return true;
}

static bool run_show_free(session *s, const uint32_t *arguments) {
    (void)arguments;
    return succeeds(s, show_free(s->out, s->arena));
}

static bool run_show_usage(session *s, const uint32_t *arguments) {
    (void)arguments;
    return succeeds(s, show_usage(s->out, s->arena));
}

static bool run_show_allocations(session *s, const uint32_t *arguments) {
    (void)arguments;
    return succeeds(s, show_allocations(s->out, s->arena));
}

static bool run_show_map(session *s, const uint32_t *arguments) {
    return succeeds(s, show_map(s->out, s->arena, arguments[0]));
}

static bool run_help(session *s, const uint32_t *arguments) {
    (void)arguments;
    session_help(s->out);
    if (s->out->color)
        output_text(s->out, "Colours: " PAINT_START "start index  " PAINT_NEXT
                            "next  " PAINT_PREVIOUS "previous  " PAINT_LENGTH "length  " PAINT_DATA
                            "data  " PAINT_FREE "free" PAINT_OFF "\n");
    return true;
}

/* clang-format off */
const command protocol_commands[] = {
    {"ALLOC", NULL, {"size"}, run_alloc,
     .summary = "first fit; prints the block's index, or 0"},
    {"FREE", NULL, {"index"}, run_free,
     .summary = "releases a block"},
    {"FILL", NULL, {"index", "size", "value"}, run_fill,
     .summary = "sets bytes (classic: any; 2017: data only)"},
    {"ALLOCALIGNED", NULL, {"size", "align"}, run_alloc_aligned,
     .summary = "ALLOC at a multiple of align, a power of two"},
    {"REALLOC", NULL, {"index", "size"}, run_realloc,
     .summary = "moves a block; prints its new index, or 0"},
    {"DUMP", NULL, {NULL}, run_dump,
     .summary = "prints every byte in hex"},
    {"SHOW", "FREE", {NULL}, run_show_free,
     .summary = "counts the gaps and their bytes"},
    {"SHOW", "USAGE", {NULL}, run_show_usage,
     .summary = "prints use, efficiency and fragmentation"},
    {"SHOW", "ALLOCATIONS", {NULL}, run_show_allocations,
     .summary = "lists the blocks and gaps in order"},
    {"SHOW", "MAP", {"length"}, run_show_map,
     .summary = "draws the arena in that many cells"},
    {"INITIALIZE", NULL, {"size"}, run_initialize, .needs_no_arena = true,
     .summary = "opens a new arena; comes first"},
    {"FINALIZE", NULL, {NULL}, run_finalize,
     .summary = "releases the arena (classic: and stops)"},
    {"HELP", NULL, {NULL}, run_help, .needs_no_arena = true, .interactive_only = true,
     .summary = "prints this list (at a terminal only)"},
    {.name = NULL},
};
/* clang-format on */

const char *spell_command(char spelled[QUOTE_SIZE], const command *c) {
    int used = snprintf(spelled, QUOTE_SIZE, "%s%s%s", c->name, c->topic ? " " : "",
                        c->topic ? c->topic : "");
    for (const char *const *parameter = c->parameters; *parameter != NULL; parameter++)
        used += snprintf(spelled + used, (size_t)(QUOTE_SIZE - used), " %s", *parameter);
    return spelled;
}

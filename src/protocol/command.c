#include "command.h"

#include <inttypes.h>
#include <stdio.h>

#include "dialect.h"
#include "format.h"
#include "paint.h"

/* ---- Failures that the other edition explains ---- */

static arena_edition other_edition(const machine *m) {
    return dialect_of(m->edition)->other;
}

/* All blocks of a script sit four bytes apart in the two editions, because of the start index. */
static bool is_block_in_other_edition(machine *m, size_t index) {
    size_t here = index + arena_min_size(m->edition) - arena_min_size(other_edition(m));
    return arena_is_block(m->arena, here);
}

static bool refuse_with_hint(machine *m, const char *cause, bool other_edition_explains) {
    if (!other_edition_explains || m->edition_proven) return refuse(m->cause, "%s", cause);
    return refuse(m->cause, "%s; the script may be for the other edition: try --edition %s", cause,
                  arena_edition_name(other_edition(m)));
}

static bool succeeds(machine *m, arena_status status) {
    return status == ARENA_OK ||
           refuse_with_hint(m, arena_error(m->arena),
                            status == ARENA_BROKEN_CHAIN && m->filled_as_other);
}

static bool succeeds_at(machine *m, arena_status status, size_t index) {
    if (status != ARENA_NO_BLOCK && status != ARENA_OUT_OF_RANGE) return succeeds(m, status);
    char cause[ARENA_ERROR_SIZE];
    snprintf(cause, sizeof cause, "%s", arena_error(m->arena));
    return refuse_with_hint(m, cause, is_block_in_other_edition(m, index));
}

/* ---- The commands ---- */

static bool run_initialize(machine *m, const uint32_t *arguments) {
    uint32_t size = arguments[0];
    arena_t *arena;
    arena_status status = arena_create(&arena, m->edition, size);
    if (status == ARENA_NO_MEMORY)
        return refuse(m->cause, "not enough memory for an arena of %" PRIu32 " bytes", size);
    if (status != ARENA_OK) {
        char cause[ARENA_ERROR_SIZE];
        snprintf(cause, sizeof cause, "the size must be from %zu to %d", arena_min_size(m->edition),
                 ARENA_MAX_SIZE);
        return refuse_with_hint(m, cause, size <= ARENA_MAX_SIZE);
    }
    replace_arena(m, arena);
    return true;
}

static bool run_finalize(machine *m, const uint32_t *arguments) {
    (void)arguments;
    replace_arena(m, NULL);
    m->ended = dialect_of(m->edition)->finalize_ends_input;
    return true;
}

static bool print_block(machine *m, arena_status status, size_t block) {
    if (status != ARENA_OK && status != ARENA_NO_ROOM) return succeeds(m, status);
    output_number(m->out, status == ARENA_OK ? (int64_t)block : 0, "\n");
    return true;
}

static bool run_alloc(machine *m, const uint32_t *arguments) {
    size_t block;
    arena_status status = arena_alloc(m->arena, arguments[0], &block);
    return print_block(m, status, block);
}

static bool run_alloc_aligned(machine *m, const uint32_t *arguments) {
    size_t block;
    arena_status status = arena_alloc_aligned(m->arena, arguments[0], arguments[1], &block);
    return print_block(m, status, block);
}

static bool run_free(machine *m, const uint32_t *arguments) {
    if (!succeeds_at(m, arena_free(m->arena, arguments[0]), arguments[0])) return false;
    m->edition_proven = true;
    return true;
}

static bool run_realloc(machine *m, const uint32_t *arguments) {
    size_t block;
    arena_status status = arena_realloc(m->arena, arguments[0], arguments[1], &block);
    if (status != ARENA_OK && status != ARENA_NO_ROOM) return succeeds_at(m, status, arguments[0]);
    m->edition_proven = true;
    if (status == ARENA_NO_ROOM && dialect_of(m->edition)->failed_realloc_frees)
        arena_free(m->arena, block);
    return print_block(m, status, block);
}

static bool run_fill(machine *m, const uint32_t *arguments) {
    uint32_t index = arguments[0];
    uint32_t size = arguments[1];
    if (arguments[2] > UINT8_MAX) return refuse(m->cause, "the value must be from 0 to 255");
    arena_status status = arena_fill(m->arena, index, size, (unsigned char)arguments[2]);
    if (status == ARENA_NO_BLOCK && index < arena_min_size(other_edition(m)))
        return refuse_with_hint(m, arena_error(m->arena), true); /* aimed at a start index */
    if (!succeeds_at(m, status, index)) return false;
    /* A forged length takes at most 4 bytes; more than that was meant as data. */
    if (index == ARENA_HEADER_SIZE && size > 4) m->filled_as_other = true;
    return true;
}

static bool run_dump(machine *m, const uint32_t *arguments) {
    (void)arguments;
    dump_arena(m->out, m->arena);
    return true;
}

static bool run_show_free(machine *m, const uint32_t *arguments) {
    (void)arguments;
    return succeeds(m, show_free(m->out, m->arena));
}

static bool run_show_usage(machine *m, const uint32_t *arguments) {
    (void)arguments;
    return succeeds(m, show_usage(m->out, m->arena));
}

static bool run_show_allocations(machine *m, const uint32_t *arguments) {
    (void)arguments;
    return succeeds(m, show_allocations(m->out, m->arena));
}

static bool run_show_map(machine *m, const uint32_t *arguments) {
    return succeeds(m, show_map(m->out, m->arena, arguments[0]));
}

static bool run_help(machine *m, const uint32_t *arguments) {
    (void)arguments;
    list_commands(m->out);
    if (m->out->color)
        output_text(m->out, "Colours: " PAINT_START "start index  " PAINT_NEXT
                            "next  " PAINT_PREVIOUS "previous  " PAINT_LENGTH "length  " PAINT_DATA
                            "data  " PAINT_FREE "free" PAINT_OFF "\n");
    return true;
}

bool run_command(machine *m, const command *c) {
    static bool (*const runners[COMMAND_KINDS])(machine *, const uint32_t *) = {
        [COMMAND_ALLOC] = run_alloc,
        [COMMAND_FREE] = run_free,
        [COMMAND_FILL] = run_fill,
        [COMMAND_ALLOCALIGNED] = run_alloc_aligned,
        [COMMAND_REALLOC] = run_realloc,
        [COMMAND_DUMP] = run_dump,
        [COMMAND_SHOW_FREE] = run_show_free,
        [COMMAND_SHOW_USAGE] = run_show_usage,
        [COMMAND_SHOW_ALLOCATIONS] = run_show_allocations,
        [COMMAND_SHOW_MAP] = run_show_map,
        [COMMAND_INITIALIZE] = run_initialize,
        [COMMAND_FINALIZE] = run_finalize,
        [COMMAND_HELP] = run_help,
    };
    if (m->arena == NULL && c->kind != COMMAND_INITIALIZE && c->kind != COMMAND_HELP)
        return refuse(m->cause, "no arena is open (INITIALIZE comes first)");
    return runners[c->kind](m, c->arguments);
}

void replace_arena(machine *m, arena_t *arena) {
    arena_destroy(m->arena);
    m->arena = arena;
    m->generation++;
    m->filled_as_other = false;
}

void list_commands(output *out) {
    for (const syntax *form = command_syntax; form < command_syntax + COMMAND_KINDS; form++) {
        char spelled[QUOTE_SIZE];
        char row[2 * QUOTE_SIZE];
        snprintf(row, sizeof row, "  %-25s %s\n", spell_command(spelled, form), form->summary);
        output_text(out, row);
    }
}

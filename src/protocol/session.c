#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "command.h"
#include "dialect.h"

bool refuse(session *s, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(s->cause, sizeof s->cause, format, arguments);
    va_end(arguments);
    return false;
}

static bool execute(session *s, const line *text) {
    if (text->too_long) return refuse(s, "the line is longer than %d bytes", LINE_LIMIT);
    if (line_is_blank(text)) return true;
    if (dialect_of(s->edition)->echoes) {
        output_bytes(s->out, text->text, text->size);
        output_bytes(s->out, "\n", 1);
    }
    uint32_t arguments[ARGUMENTS_MAX];
    const command *c = parse_command(s, text, arguments);
    if (c == NULL) return false;
    if (s->arena == NULL && !c->needs_no_arena)
        return refuse(s, "no arena is open (INITIALIZE comes first)");
    return c->run(s, arguments);
}

static void complain(session *s, const line *text) {
    char quoted[QUOTE_SIZE];
    char message[sizeof "line 18446744073709551615: : " + sizeof quoted + sizeof s->cause];
    snprintf(message, sizeof message, "line %" PRIu64 ": %s: %s", s->line_number,
             quote_text(quoted, text->text, text->size), s->cause);
    s->complain(s->context, message);
}

static void run_line(session *s, const line *text) {
    s->line_number++;
    if (!execute(s, text)) complain(s, text);
}

static bool wants_input(const session *s) {
    return !s->ended && !s->out->failed;
}

void session_feed(session *s, reader *in, byte_span input) {
    line text;
    while (wants_input(s) && reader_next(in, &input, &text)) run_line(s, &text);
}

void session_finish(session *s, reader *in) {
    line text;
    if (wants_input(s) && reader_last(in, &text)) run_line(s, &text);
}

void session_replace_arena(session *s, arena_t *arena) {
    arena_destroy(s->arena);
    s->arena = arena;
    s->generation++;
    s->filled_as_other = false;
}

void session_help(output *out) {
    for (const command *c = protocol_commands; c->name != NULL; c++) {
        char spelled[QUOTE_SIZE];
        char row[2 * QUOTE_SIZE];
        snprintf(row, sizeof row, "  %-25s %s\n", spell_command(spelled, c), c->summary);
        output_text(out, row);
    }
}

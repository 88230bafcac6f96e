#include "session.h"

#include <inttypes.h>
#include <stdio.h>

#include "dialect.h"

static bool execute(session *s, const line *text) {
    machine *m = &s->machine;
    if (text->too_long) return refuse(m->cause, "the line is longer than %d bytes", LINE_LIMIT);
    if (line_is_blank(text)) return true;
    if (dialect_of(m->edition)->echoes) {
        output_bytes(m->out, text->text, text->size);
        output_bytes(m->out, "\n", 1);
    }
    command c;
    return parse_command(text, s->interactive, &c, m->cause) && run_command(m, &c);
}

static void complain(session *s, const line *text) {
    char quoted[QUOTE_SIZE];
    char message[sizeof "line 18446744073709551615: : " + sizeof quoted + CAUSE_SIZE];
    snprintf(message, sizeof message, "line %" PRIu64 ": %s: %s", s->line_number,
             quote_text(quoted, text->text, text->size), s->machine.cause);
    s->complain(s->context, message);
}

static void run_line(session *s, const line *text) {
    s->line_number++;
    if (!execute(s, text)) complain(s, text);
}

static bool wants_input(const session *s) {
    return !s->machine.ended && !s->machine.out->failed;
}

void session_feed(session *s, reader *in, byte_span input) {
    line text;
    while (wants_input(s) && reader_next(in, &input, &text)) run_line(s, &text);
}

void session_finish(session *s, reader *in) {
    line text;
    if (wants_input(s) && reader_last(in, &text)) run_line(s, &text);
}

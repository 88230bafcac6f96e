/* The table of commands, and the parser that matches a line against it. */
#ifndef PROTOCOL_COMMAND_H
#define PROTOCOL_COMMAND_H

#include "session.h"

enum { ARGUMENTS_MAX = 3, QUOTE_SIZE = 64 };

typedef struct {
    const char *name;
    const char *topic; /* the second word of a SHOW, or NULL */
    const char *parameters[ARGUMENTS_MAX + 1];
    /* A command that returns false has changed nothing, and has called `refuse`. */
    bool (*run)(session *s, const uint32_t *arguments);
    const char *summary;
    bool needs_no_arena;
    bool interactive_only;
} command;

/* Ends with a NULL name. */
extern const command protocol_commands[];

/* Whether the line holds only spaces and a comment. */
bool line_is_blank(const line *text);

/* Reads a line that is not blank. NULL if it is refused. */
const command *parse_command(session *s, const line *text, uint32_t *arguments);

/* Makes text safe and short for a message: trimmed, cut off, control bytes spelled out. */
const char *quote_text(char quoted[QUOTE_SIZE], const char *text, size_t size);

/* Spells a command as "FILL index size value". */
const char *spell_command(char spelled[QUOTE_SIZE], const command *c);

/* Records the cause of a bad line, and returns false. */
#ifdef __GNUC__
__attribute__((cold, format(printf, 2, 3)))
#endif
bool refuse(session *s, const char *format, ...);

#endif

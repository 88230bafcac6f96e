/* The syntax of the commands. Turns a line into a command, or into the cause why it is none. */
#ifndef PROTOCOL_PARSE_H
#define PROTOCOL_PARSE_H

#include "reader.h"

enum { ARGUMENTS_MAX = 3, QUOTE_SIZE = 64, CAUSE_SIZE = 384 };

/* The parser tries them in this order, so the common ones come first. */
typedef enum {
    COMMAND_ALLOC,
    COMMAND_FREE,
    COMMAND_FILL,
    COMMAND_ALLOCALIGNED,
    COMMAND_REALLOC,
    COMMAND_DUMP,
    COMMAND_SHOW_FREE,
    COMMAND_SHOW_USAGE,
    COMMAND_SHOW_ALLOCATIONS,
    COMMAND_SHOW_MAP,
    COMMAND_INITIALIZE,
    COMMAND_FINALIZE,
    COMMAND_HELP,
    COMMAND_KINDS
} command_kind;

typedef struct {
    const char *name;
    const char *topic; /* the second word of a SHOW, or NULL */
    const char *parameters[ARGUMENTS_MAX + 1];
    const char *summary;
} syntax;

extern const syntax command_syntax[COMMAND_KINDS];

typedef struct {
    command_kind kind;
    uint32_t arguments[ARGUMENTS_MAX];
} command;

/* Whether the line holds only spaces and a comment. */
bool line_is_blank(const line *text);

/* Reads a line that is not blank. HELP is a command only if a person is typing. */
bool parse_command(const line *text, bool interactive, command *parsed, char cause[CAUSE_SIZE]);

/* Writes the cause of a bad line, and returns false. */
#ifdef __GNUC__
__attribute__((cold, format(printf, 2, 3)))
#endif
bool refuse(char cause[CAUSE_SIZE], const char *format, ...);

/* Makes text safe and short for a message: trimmed, cut off, control bytes spelled out. */
const char *quote_text(char quoted[QUOTE_SIZE], const char *text, size_t size);

/* Spells a command as "FILL index size value". */
const char *spell_command(char spelled[QUOTE_SIZE], const syntax *form);

#endif

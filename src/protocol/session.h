/* Runs lines of the command protocol. The binary and the Lua module both drive this. */
#ifndef PROTOCOL_SESSION_H
#define PROTOCOL_SESSION_H

#include "../core/arena.h"
#include "output.h"
#include "reader.h"

/* Gets one message for each bad line, such as "line 7: FREE 17: no block starts at 17 ...". */
typedef void complaint_handler(void *context, const char *message);

/* To start one, set the first group of fields and zero the rest. */
typedef struct {
    arena_edition edition;
    output *out;
    complaint_handler *complain;
    void *context;
    bool interactive; /* a person is typing, so HELP is a command */

    arena_t *arena;      /* NULL while none is open */
    uint64_t generation; /* changes whenever `arena` does */
    uint64_t line_number;
    bool ended;           /* a classic FINALIZE: no more of this input is read */
    bool edition_proven;  /* the script has freed or moved a block by its right index */
    bool filled_as_other; /* a FILL ran over a header, as the other edition's first would */
    char cause[2 * ARENA_ERROR_SIZE];
} session;

/* Runs each line that `input` completes, until the session ends or its output fails. */
void session_feed(session *s, reader *in, byte_span input);

/* Runs the last line of the input, if that had no line end. */
void session_finish(session *s, reader *in);

/* Makes `arena`, which may be NULL, the open one, and releases the one before. */
void session_replace_arena(session *s, arena_t *arena);

/* The list of commands, for people. */
void session_help(output *out);

#endif

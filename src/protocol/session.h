/* Runs lines of the command protocol. The binary and the Lua module both drive this. */
#ifndef PROTOCOL_SESSION_H
#define PROTOCOL_SESSION_H

#include "command.h"

/* Gets one message for each bad line, such as "line 7: FREE 17: no block starts at 17 ...". */
typedef void complaint_handler(void *context, const char *message);

typedef struct {
    machine machine;
    complaint_handler *complain;
    void *context;
    bool interactive; /* a person is typing, so HELP is a command */
    uint64_t line_number;
} session;

/* Runs each line that `input` completes, until the session ends or its output fails. */
void session_feed(session *s, reader *in, byte_span input);

/* Runs the last line of the input, if that had no line end. */
void session_finish(session *s, reader *in);

#endif

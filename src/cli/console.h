/* Connects a session to files, standard output and standard error. */
#ifndef CLI_CONSOLE_H
#define CLI_CONSOLE_H

#include "../protocol/session.h"
#include "options.h"

enum { EXIT_BAD_COMMAND = 1, EXIT_TROUBLE = 2, IO_BYTES = 1 << 16 };

typedef struct {
    const options *options;
    const char *file; /* named in messages, when there are several */
    int status;
    int write_error;
    session session;
    output out;
    reader in;
    char out_buffer[IO_BYTES];
    unsigned char in_buffer[IO_BYTES];
} console;

void console_open(console *c, const options *chosen);

/* Runs one file; "-" is standard input. */
void console_run(console *c, const char *path);

/* Returns the exit status. */
int console_close(console *c);

#endif

/* The command line of `allocator`. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "../core/arena.h"
#include "../protocol/output.h"

typedef struct {
    const char *program;
    enum { RUN, SHOW_HELP, SHOW_VERSION } action;
    arena_edition edition;
    bool color;
    char **files; /* within argv */
    int file_count;
} options;

/* False, after a message on standard error, if a flag is bad. */
bool parse_options(options *parsed, int argc, char **argv);

void print_usage(output *out);

#endif

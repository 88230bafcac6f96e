/* Hands findings to `arena guard`, which words them and finds their lines.
 *
 * Each is a line of the file $ARENA_GUARD_REPORT, or of standard error if that cannot be opened:
 * the kind, the size, the offset, the count, a name, and three traces, all parted by tabs. A trace
 * is an offset, a space and a module for each frame, each ended by the byte 1. All of this is safe
 * in a signal handler, and allocates nothing. */
#ifndef GUARD_REPORT_H
#define GUARD_REPORT_H

#include <stddef.h>

#include "sites.h"

typedef struct {
    const char *kind;
    size_t size;
    ptrdiff_t offset;
    size_t count;
    site_id allocated, freed, noticed;
    const char *name; /* of a program, or of an access; may be NULL */
} record;

/* Reads the environment, before the program can change it. */
void guard_open_report(void);

/* The path of this process's program. */
const char *guard_program(void);

void guard_report(record found);

/* Reports it and ends the process with status 1, since what follows would be its consequences. */
_Noreturn void guard_stop(record found);

#endif

/* Hands findings to `arena guard`, which words them and finds their lines.
 *
 * Each is a line of the file $ARENA_GUARD_REPORT, or of standard error if that cannot be opened:
 * the kind, the size, the offset, the count, and three sites as module and offset, all parted by
 * tabs. All of this is safe in a signal handler, and allocates nothing. */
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
} record;

/* Reads the environment, before the program can change it. */
void guard_open_report(void);

void guard_report(record found);

#endif

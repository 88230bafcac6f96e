/* Lists the blocks that were never freed, by site and as lost or still reachable, without the
 * system libraries' own.
 *
 * libc makes some blocks for the program, as strdup does, and keeps others, such as a stream's
 * buffer. A block is a library's own if a library allocated it and the libraries' variables still
 * lead to it. Any other is reachable if a pointer into it can be found from the roots. */
#ifndef GUARD_LEAKS_H
#define GUARD_LEAKS_H

/* Takes the guard's lock. */
void guard_report_leaks(void);

#endif

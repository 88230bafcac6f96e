/* How much memory a program and its children hold. */
#ifndef SYSTEM_FOOTPRINT_H
#define SYSTEM_FOOTPRINT_H

#include <stdint.h>
#include <sys/types.h>

/* The resident bytes of a session's processes; 0 where there is no Linux /proc. A limit on address
 * space would be cheaper, but would fail sanitizers and virtual machines, which reserve far more
 * than they use. */
uint64_t session_footprint(pid_t session);

#endif

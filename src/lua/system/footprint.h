/* How much memory and disk a program and its children hold. */
#ifndef SYSTEM_FOOTPRINT_H
#define SYSTEM_FOOTPRINT_H

#include <stdint.h>
#include <sys/types.h>

/* The seconds between two looks. */
#define WEIGHING_INTERVAL 0.05

/* The resident bytes of a session's processes; 0 where there is no Linux /proc. A limit on address
 * space would be cheaper, but would fail sanitizers and virtual machines, which reserve far more
 * than they use. */
uint64_t session_footprint(pid_t session);

/* The bytes on disk of all that lies under a folder, where each entry counts for a block at least.
 * The counting stops once it is above `enough`. */
uint64_t folder_footprint(const char *path, uint64_t enough);

#endif

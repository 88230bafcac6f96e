/* Asks the kernel what an access would do, without making it. */
#ifndef GUARD_PROBE_H
#define GUARD_PROBE_H

#include <stdbool.h>

bool guard_can_read(const void *address);

#endif

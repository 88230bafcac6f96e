/* Counts allocations, and fails them on request. Needs the linker's --wrap, as in checks.mk. */
#ifndef SPEC_STARVE_H
#define SPEC_STARVE_H

#include <stdbool.h>

enum { PLENTY = -1 };

extern long allocations_left; /* before all the rest fail; or PLENTY */
extern long live_allocations;
extern long refused_allocations;

#endif

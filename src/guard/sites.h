/* The places in the program that allocate and free. Each gets a number, which fits in a block's
 * header. Looking one up takes no lock. */
#ifndef GUARD_SITES_H
#define GUARD_SITES_H

#include <stdbool.h>
#include <stdint.h>

enum { MOST_SITES = 1 << 16 };

typedef uint32_t site_id; /* 0: unknown */

typedef enum {
    IN_PROGRAM,
    IN_SYSTEM_LIBRARY,
    IN_RUNTIME, /* libc or libstdc++, which allocate on the program's behalf */
    IN_LOADER
} site_owner;

typedef struct {
    _Atomic uintptr_t address;
    uintptr_t offset;   /* in the module */
    const char *module; /* "" for the program's own file; NULL if unknown */
    site_owner owner;
} site;

typedef struct {
    site_id site;
    bool through_runtime;
} caller;

/* For the address that malloc returns to. If that is in the runtime, gives its caller's site. */
caller guard_caller(void *return_address);

const site *guard_site(site_id id);

site_owner guard_owner_of(const char *module);

#endif

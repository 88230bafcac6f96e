/* The places in the program that allocate and free. A site is an address and the site that called
 * its function, so one number, which fits in a block's header, stands for a whole trace. Looking
 * one up takes no lock. */
#ifndef GUARD_SITES_H
#define GUARD_SITES_H

#include <stdbool.h>
#include <stdint.h>

enum { MOST_SITES = 1 << 17 };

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
    site_id called_from;
    _Atomic uint16_t frame_size,
        return_slot; /* of a function of the runtime, once they are known */
    site_owner owner;
} site;

typedef struct {
    site_id site;
    bool through_runtime;
} caller;

/* Where a replaced function was called from. */
typedef struct {
    void *return_address;
    const char *stack; /* the caller's stack pointer */
} call;

#define THIS_CALL ((call){__builtin_return_address(0), __builtin_dwarf_cfa()})

/* The innermost frame outside the runtime. This is cheap. */
caller guard_caller(call made);

/* The same with the frames that called it, which takes some microseconds. */
caller guard_trace(call made);

/* The trace of an instruction that faulted, from its signal's handler. If the stack is smashed the
 * walk may fault too; that handler then calls guard_abandon_trace, which otherwise does nothing. */
site_id guard_trace_fault(uintptr_t instruction);
void guard_abandon_trace(void);

const site *guard_site(site_id id);

site_owner guard_owner_of(const char *module);

#endif

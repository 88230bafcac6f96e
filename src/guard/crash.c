#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "crash.h"

#include <ucontext.h>

#include "paged.h"
#include "report.h"

enum { NEAR_NULL = 1 << 16, NEAR_THE_STACK = 1 << 20 };

typedef struct {
    uintptr_t instruction, stack;
    const char *access;
    const char *junk; /* what a register that may have held the pointer holds */
    bool
        is_misaligned; /* the instruction needs alignment, and may have had a block that lacks it */
} machine;

#if defined(__x86_64__)

/* Whether it is a vector instruction, and not one of the moves that take any address. */
static bool needs_alignment(const unsigned char *code) {
    bool is_scalar = false;
    for (; *code == 0x66 || *code == 0xF2 || *code == 0xF3 || (*code & 0xF0) == 0x40; code++)
        is_scalar = is_scalar || *code == 0xF2 || *code == 0xF3;
    if (*code == 0xC4 || *code == 0xC5 || *code == 0x62) { /* these need it only to move */
        unsigned char op = code[*code == 0xC5 ? 2 : *code == 0xC4 ? 3 : 4];
        return op == 0x28 || op == 0x29 || op == 0x2B || op == 0x6F || op == 0x7F || op == 0xE7;
    }
    if (*code != 0x0F || is_scalar) return false;
    unsigned char op = code[1];
    bool is_loose = op == 0x6E || op == 0x7E || op == 0xD6;
    return !is_loose && ((op >= 0x28 && op <= 0x3A) || (op >= 0x51 && op <= 0x7F) || op >= 0xC2);
}

/* A call to nowhere has no frame to start from, so it is taken back. */
static machine machine_of(ucontext_t *context) {
    enum { PROTECTION_FAULT = 13, PAGE_FAULT = 14, WRITING = 2 };
    greg_t *registers = context->uc_mcontext.gregs;
    bool is_paging = registers[REG_TRAPNO] == PAGE_FAULT;
    const char *access = !is_paging ? "access" : registers[REG_ERR] & WRITING ? "write" : "read";
    if (is_paging && (uintptr_t)registers[REG_RIP] < NEAR_NULL) {
        registers[REG_RIP] = *(greg_t *)registers[REG_RSP] - 1; /* NOLINT: an address */
        registers[REG_RSP] += 8;
        access = "call";
    }
    machine found = {(uintptr_t)registers[REG_RIP], (uintptr_t)registers[REG_RSP], access, NULL,
                     false};
    /* Junk is no address at all, and then the processor does not say which it was. */
    for (int i = REG_RCX; !is_paging && i >= 0 && found.junk == NULL; i--)
        found.junk = junk_kind((uint64_t)registers[i]);
    for (int i = REG_RCX; registers[REG_TRAPNO] == PROTECTION_FAULT && i >= 0; i--)
        found.is_misaligned |= paged_is_misaligned((const void *)registers[i]); /* NOLINT */
    found.is_misaligned =
        found.is_misaligned && needs_alignment((const void *)found.instruction); /* NOLINT */
    return found;
}

#elif defined(__aarch64__)

static machine machine_of(ucontext_t *context) {
    const mcontext_t *registers = &context->uc_mcontext;
    return (machine){registers->pc, registers->sp, "access", junk_kind(registers->fault_address),
                     false};
}

#else

static machine machine_of(ucontext_t *context) {
    (void)context;
    return (machine){.access = "access"};
}

#endif

void guard_claim_fault(const siginfo_t *info, void *context) {
    if (info->si_signo != SIGSEGV || info->si_code <= 0 || !paged_holds(info->si_addr)) return;
    machine found = machine_of(context);
    paged_stop_at_fault(info->si_addr, found.access, guard_trace_fault(found.instruction));
}

static const char *cause_of(const siginfo_t *info, machine found) {
    uintptr_t address = (uintptr_t)info->si_addr;
    if (info->si_signo == SIGFPE) return "crash_division";
    if (info->si_signo == SIGILL) return "crash_instruction";
    bool is_refused = info->si_signo == SIGBUS && info->si_code == BUS_ADRALN;
    if (found.is_misaligned || (is_refused && paged_is_misaligned(info->si_addr)))
        return "crash_alignment";
    if (found.junk != NULL) return "crash_junk";
    if (info->si_code == SI_KERNEL) return "crash_wild";
    if (address < NEAR_NULL) return "crash_null";
    if (address - (found.stack - NEAR_NULL) < NEAR_THE_STACK) return "crash_stack";
    return info->si_code == SEGV_ACCERR && info->si_signo == SIGSEGV ? "crash_protected"
                                                                     : "crash_wild";
}

void guard_explain_crash(const siginfo_t *info, void *context) {
    if (info->si_code <= 0) return; /* it was sent */
    machine found = machine_of(context);
    guard_report((record){cause_of(info, found), SIZE_MAX, (ptrdiff_t)info->si_addr,
                          .noticed = guard_trace_fault(found.instruction),
                          found.junk != NULL ? found.junk : found.access});
}

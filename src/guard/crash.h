/* Says what a fault was, from the handler of its signal. */
#ifndef GUARD_CRASH_H
#define GUARD_CRASH_H

#include <signal.h>

/* Stops the process if the fault is a stray access to a block's pages. */
void guard_claim_fault(const siginfo_t *info, void *context);

/* Reports the line and the cause of any other. */
void guard_explain_crash(const siginfo_t *info, void *context);

#endif

/* Has the last word when a signal ends the program, and the first on a fault.
 *
 * Our handler stands in for the default action of each watched signal, and before the program's own
 * for SIGSEGV. The program sees only the actions that it set: python3, for one, looks for SIG_DFL.
 */
#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stddef.h>

#include "crash.h"
#include "lock.h"
#include "masks.h"
#include "process.h"
#include "sites.h"

static const int watched[] = {SIGSEGV, SIGBUS, SIGILL,  SIGFPE,  SIGABRT, SIGINT,
                              SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGALRM};

static struct sigaction programs_actions[NSIG];
static unsigned spared_faults[NSIG]; /* those that each action would have blocked */
static bool interrupts[NSIG];        /* as siginterrupt has set */
static int (*set_in_libc)(int, const struct sigaction *, struct sigaction *);

static bool is_watched(int number) {
    for (size_t i = 0; i < sizeof watched / sizeof watched[0]; i++)
        if (watched[i] == number) return true;
    return false;
}

static void call_programs_handler(int number, siginfo_t *info, void *context) {
    struct sigaction action = programs_actions[number];
    if (!(action.sa_flags & SA_NODEFER)) guard_block(number);
    if (action.sa_flags & (int)SA_RESETHAND) programs_actions[number].sa_handler = SIG_DFL;
    if (action.sa_flags & SA_SIGINFO)
        action.sa_sigaction(number, info, context);
    else
        action.sa_handler(number);
}

/* A signal often comes twice, as `timeout` sends it, and the second must not cut the check short. A
 * fault within the check is fatal even so. */
static void check_and_end(int number) {
    set_in_libc(number, &(struct sigaction){.sa_handler = SIG_IGN}, NULL);
    guard_check_heap();
    set_in_libc(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    raise(number);
}

HANDLER static void on_signal(int number, siginfo_t *info, void *context) {
    if (info->si_code <= 0 && guard_seems_blocked(number)) { /* it was sent, and so has to wait */
        guard_block(number);
        sigaddset(&((ucontext_t *)context)->uc_sigmask, number);
        raise(number);
        return;
    }
    if (guard_is_fault(number)) guard_abandon_trace();
    guard_claim_fault(info, context);
    if (programs_actions[number].sa_handler != SIG_DFL && guard_owns_memory()) {
        call_programs_handler(number, info, context);
    } else if (guard_is_busy() && !guard_is_fault(number) && number != SIGABRT) {
        guard_raise_later(number);
    } else {
        if (guard_is_fault(number)) guard_explain_crash(info, context);
        check_and_end(number);
    }
}

static int set_watched(int number, const struct sigaction *action, struct sigaction *old) {
    struct sigaction before = programs_actions[number];
    struct sigaction ours = action != NULL ? *action : before;
    bool is_default = ours.sa_handler == SIG_DFL;
    bool is_kept = is_default || (number == SIGSEGV && ours.sa_handler != SIG_IGN);
    if (action != NULL && is_kept && guard_owns_memory()) {
        programs_actions[number] = ours;
        ours.sa_sigaction = on_signal;
        ours.sa_flags &= ~(int)SA_RESETHAND;
        ours.sa_flags |= SA_SIGINFO | SA_NODEFER | (is_default ? SA_ONSTACK | SA_RESTART : 0);
    }
    int result = set_in_libc(number, action != NULL ? &ours : NULL, old);
    if (result == 0 && old != NULL && old->sa_sigaction == on_signal) *old = before;
    return result;
}

/* A fault in a handler that blocks all signals must reach us too. */
REPLACES int sigaction(int number, const struct sigaction *action, struct sigaction *old) {
    if (set_in_libc == NULL) *(void **)&set_in_libc = dlsym(RTLD_NEXT, "sigaction");
    if (number <= 0 || number >= NSIG) return set_in_libc(number, action, old);
    struct sigaction spared = action != NULL ? *action : (struct sigaction){0};
    unsigned bits = guard_is_fault(number) ? 0 : guard_spare_faults(&spared.sa_mask);
    int result = (is_watched(number) ? set_watched
                                     : set_in_libc)(number, action != NULL ? &spared : NULL, old);
    if (result == 0 && old != NULL) guard_restore_faults(&old->sa_mask, spared_faults[number]);
    if (result == 0 && action != NULL && guard_owns_memory()) spared_faults[number] = bits;
    return result;
}

REPLACES int siginterrupt(int number, int does_interrupt) {
    struct sigaction action;
    if (sigaction(number, NULL, &action) != 0) return -1;
    interrupts[number] = does_interrupt;
    action.sa_flags = does_interrupt ? action.sa_flags & ~SA_RESTART : action.sa_flags | SA_RESTART;
    return sigaction(number, &action, NULL);
}

static sighandler_t set_handler(int number, sighandler_t handler, int flags) {
    struct sigaction old;
    struct sigaction action = {.sa_handler = handler, .sa_flags = flags};
    if (handler == SIG_ERR) errno = EINVAL;
    return handler != SIG_ERR && sigaction(number, &action, &old) == 0 ? old.sa_handler : SIG_ERR;
}

REPLACES sighandler_t signal(int number, sighandler_t handler) {
    bool restarts = number <= 0 || number >= NSIG || !interrupts[number];
    return set_handler(number, handler, restarts ? SA_RESTART : 0);
}

/* What `signal` becomes in strict ISO C. */
REPLACES sighandler_t __sysv_signal(int number, sighandler_t handler) { /* NOLINT: libc's name */
    return set_handler(number, handler, (int)(SA_RESETHAND | SA_NODEFER));
}

__attribute__((constructor)) static void watch_signals(void) {
    static char spare_stack[1 << 17]; /* for when the crash is a full stack */
    stack_t stack;
    if (sigaltstack(NULL, &stack) == 0 && stack.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);
    for (size_t i = 0; i < sizeof watched / sizeof watched[0]; i++) {
        struct sigaction action;
        if (sigaction(watched[i], NULL, &action) == 0) sigaction(watched[i], &action, NULL);
    }
}

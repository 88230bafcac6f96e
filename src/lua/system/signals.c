#include "signals.h"

#include <stddef.h>

static const int deferred[DEFERRED_SIGNALS] = {SIGINT,  SIGTERM, SIGHUP, SIGQUIT,
                                               SIGPIPE, SIGTSTP, SIGCHLD};

static volatile sig_atomic_t ending, stopping;

static void note_signal(int number) {
    if (number == SIGTSTP)
        stopping = 1;
    else if (number != SIGPIPE && number != SIGCHLD)
        ending = number;
}

static void set_action(int number, void (*handler)(int)) {
    sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_RESTART}, NULL);
}

void signals_defer(saved_signals *saved) {
    for (int i = 0; i < DEFERRED_SIGNALS; i++) {
        sigaction(deferred[i], NULL, &saved->actions[i]);
        if (saved->actions[i].sa_handler != SIG_IGN || deferred[i] == SIGCHLD)
            set_action(deferred[i], note_signal);
    }
}

void signals_resume(const saved_signals *saved) {
    for (int i = 0; i < DEFERRED_SIGNALS; i++) sigaction(deferred[i], &saved->actions[i], NULL);
    int number = ending != 0 ? (int)ending : stopping ? SIGTSTP : 0;
    ending = stopping = 0;
    if (number != 0) raise(number);
}

int signals_ending(void) {
    return (int)ending;
}

void signals_obey_stop(pid_t group) {
    if (!stopping) return;
    stopping = 0;
    if (group != 0) kill(-group, SIGSTOP);
    set_action(SIGTSTP, SIG_DFL);
    raise(SIGTSTP);
    set_action(SIGTSTP, note_signal);
    if (group != 0) kill(-group, SIGCONT);
}

void signals_start_afresh(void) {
    enum { CLASSIC_SIGNALS = 32 };
    for (int number = 1; number < CLASSIC_SIGNALS; number++) {
        set_action(number, SIG_IGN);
        set_action(number, SIG_DFL);
    }
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

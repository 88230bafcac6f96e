#include "attend.h"

#include <errno.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/prctl.h>

typedef struct {
    sigset_t mask;
    struct sigaction on_child;
} inherited;

static void restore(const inherited *signals) {
    sigaction(SIGCHLD, &signals->on_child, NULL);
    sigprocmask(SIG_SETMASK, &signals->mask, NULL);
}

static _Noreturn void become(const char *path, const program *what, const inherited *signals,
                             int complaints) {
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* the one signal that we cannot pass on */
    restore(signals);
    execve(path, what->words, what->environment);
    int error = errno;
    _exit(write(complaints, &error, sizeof error) > 0 ? 127 : 126);
}

/* The terminal sends its signals to the program too, so only those from a process are passed on. */
static void relay_signals(pid_t child, const sigset_t *relayed, sigset_t *received, int *status) {
    while (waitpid(child, status, WNOHANG) == 0) {
        siginfo_t info;
        int number = sigwaitinfo(relayed, &info);
        if (number <= 0 || number == SIGCHLD) continue;
        sigaddset(received, number);
        bool from_outside = info.si_code <= 0 && info.si_pid != child;
        if (from_outside || (number == SIGHUP && getsid(0) == getpid())) kill(child, number);
    }
}

/* A request to end often comes twice, and the second would cost the report on the first. */
static void ignore_echoes(const sigset_t *received) {
    static const int requests[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    for (size_t i = 0; i < sizeof requests / sizeof requests[0]; i++)
        if (sigismember(received, requests[i])) signal(requests[i], SIG_IGN);
}

int attend(const char *path, const program *what, int *status) {
    inherited signals;
    sigset_t received;
    sigset_t relayed;
    sigemptyset(&received);
    sigfillset(&relayed);
    sigdelset(&relayed, SIGTSTP); /* these three must stop us too, for the shell to see it */
    sigdelset(&relayed, SIGTTIN);
    sigdelset(&relayed, SIGTTOU);
    sigprocmask(SIG_BLOCK, &relayed, &signals.mask);
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &signals.on_child);

    int reading = -1;
    int writing = -1;
    pid_t child = open_pipe(&reading, &writing) ? fork() : -1;
    if (child == 0) become(path, what, &signals, writing);
    int error = child < 0 ? errno : 0;
    close_end(&writing);
    if (child > 0 && read(reading, &error, sizeof error) <= 0) error = 0;
    close_end(&reading);
    if (child > 0) relay_signals(child, &relayed, &received, status);
    for (int late; (late = sigtimedwait(&relayed, NULL, &(struct timespec){0})) > 0;)
        sigaddset(&received, late); /* those were the program's */
    ignore_echoes(&received);
    restore(&signals);
    return error;
}

#else

int attend(const char *path, const program *what, int *status) {
    (void)path, (void)what, (void)status;
    return ENOSYS;
}

#endif

void die_by(int number) {
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    signal(number, SIG_DFL);
    sigprocmask(SIG_UNBLOCK, &only, NULL);
    raise(number);
}

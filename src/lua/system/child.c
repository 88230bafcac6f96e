#include "child.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* The first three are numbered as the child's descriptors. LAUNCH carries a failed exec's errno. */
enum { INPUT, OUTPUT, ERRORS, LAUNCH, PIPES };

typedef struct {
    int ours[PIPES];
    int theirs[PIPES];
} plumbing;

/* The child has a process group of its own, so Ctrl-C reaches only us. We end it first. */
static const int guarded_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};
enum { GUARDED = sizeof guarded_signals / sizeof guarded_signals[0] };

static volatile sig_atomic_t interruption;

static void note_signal(int number) {
    if (number != SIGPIPE) interruption = number;
}

static void guard_signals(struct sigaction saved[GUARDED]) {
    struct sigaction noting = {.sa_handler = note_signal};
    interruption = 0;
    for (int i = 0; i < GUARDED; i++) {
        sigaction(guarded_signals[i], NULL, &saved[i]);
        if (saved[i].sa_handler != SIG_IGN) sigaction(guarded_signals[i], &noting, NULL);
    }
}

static void restore_signals(const struct sigaction saved[GUARDED]) {
    for (int i = 0; i < GUARDED; i++) sigaction(guarded_signals[i], &saved[i], NULL);
    if (interruption != 0) raise(interruption);
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void close_end(int *fd) {
    if (*fd >= 0) close(*fd);
    *fd = -1;
}

/* Moves a descriptor clear of 0 to 2, which are free if we were started with one closed. */
static int set_aside(int fd) {
    int moved = fcntl(fd, F_DUPFD_CLOEXEC, PIPES);
    close(fd);
    return moved;
}

static bool open_pipes(plumbing *p) {
    for (int i = 0; i < PIPES; i++) {
        int ends[2];
        if (pipe(ends) != 0) return false;
        p->ours[i] = set_aside(ends[i == INPUT]);
        p->theirs[i] = set_aside(ends[i != INPUT]);
        if (p->ours[i] < 0 || p->theirs[i] < 0) return false;
        if (i != LAUNCH) fcntl(p->ours[i], F_SETFL, O_NONBLOCK);
    }
    return true;
}

static _Noreturn void become_child(const char *path, const plumbing *p) {
    setpgid(0, 0);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}); /* a crash must leave no core file */
    for (int i = INPUT; i <= ERRORS; i++) dup2(p->theirs[i], i);
    execl(path, path, (char *)NULL);
    int error = errno;
    _exit(write(p->theirs[LAUNCH], &error, sizeof error) < 0 ? 126 : 127);
}

static int launch_error(plumbing *p) {
    for (int i = 0; i < PIPES; i++) close_end(&p->theirs[i]);
    int error = 0;
    while (read(p->ours[LAUNCH], &error, sizeof error) < 0 && errno == EINTR) continue;
    return error;
}

static bool is_passing(ssize_t result) {
    return result < 0 && (errno == EAGAIN || errno == EINTR);
}

static void feed(int *fd, child_run *run) {
    if (*fd < 0) return;
    ssize_t written = write(*fd, run->input, run->input_size);
    if (written > 0) {
        run->input += written;
        run->input_size -= (size_t)written;
    }
    if (run->input_size == 0 || (written < 0 && !is_passing(written))) close_end(fd);
}

/* Returns whether it kept any bytes. */
static bool collect(int *fd, child_buffer *to) {
    if (*fd < 0) return false;
    char dropped[1 << 14];
    size_t room = to->capacity - to->size;
    ssize_t size =
        room > 0 ? read(*fd, to->bytes + to->size, room) : read(*fd, dropped, sizeof dropped);
    if (size <= 0 && !is_passing(size)) close_end(fd);
    if (size <= 0 || room == 0) return false;
    to->size += (size_t)size;
    return true;
}

/* Leaves the child unreaped, so that its number still names its group. */
static bool has_ended(pid_t child) {
    siginfo_t info = {.si_signo = 0};
    return waitid(P_PID, (id_t)child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

static void wait_for_traffic(const plumbing *p) {
    struct pollfd wanted[] = {
        {p->ours[INPUT], POLLOUT, 0}, {p->ours[OUTPUT], POLLIN, 0}, {p->ours[ERRORS], POLLIN, 0}};
    /* Closed pipes almost always mean an exit that is microseconds away. Open ones prove nothing,
     * as a grandchild may hold them, hence the short wait. */
    if (p->ours[OUTPUT] < 0 && p->ours[ERRORS] < 0)
        nanosleep(&(struct timespec){.tv_nsec = 50000}, NULL);
    else
        poll(wanted, 3, 10);
}

static child_ending converse(pid_t child, plumbing *p, child_run *run) {
    double deadline = seconds_now() + run->timeout;
    for (;;) {
        bool ended = has_ended(child);
        feed(&p->ours[INPUT], run);
        bool more = collect(&p->ours[OUTPUT], &run->output);
        more |= collect(&p->ours[ERRORS], &run->errors);
        if (run->output.size == run->output.capacity) return CHILD_FLOODED;
        if (ended && !more) return CHILD_EXITED;
        if (interruption != 0 || (!ended && seconds_now() > deadline)) return CHILD_TIMED_OUT;
        if (!more) wait_for_traffic(p);
    }
}

static void end_group(pid_t child, child_run *run) {
    int status = 0;
    kill(-child, SIGKILL);
    kill(child, SIGKILL); /* it may have left the group */
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
    if (run->ending == CHILD_EXITED && WIFSIGNALED(status)) run->ending = CHILD_KILLED;
    run->code = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
}

static int supervise(child_run *run, plumbing *p) {
    pid_t child = fork();
    if (child < 0) return errno;
    if (child == 0) become_child(run->path, p);
    int error = launch_error(p);
    if (error == 0) run->ending = converse(child, p, run);
    end_group(child, run);
    return error;
}

int child_execute(child_run *run) {
    plumbing p = {{-1, -1, -1, -1}, {-1, -1, -1, -1}};
    struct sigaction saved[GUARDED];
    guard_signals(saved);
    int error = open_pipes(&p) ? supervise(run, &p) : errno;
    for (int i = 0; i < PIPES; i++) {
        close_end(&p.ours[i]);
        close_end(&p.theirs[i]);
    }
    restore_signals(saved);
    return error;
}

#include "child.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdbool.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

extern char **environ;

/* Numbered as the child's descriptors. */
enum { INPUT, OUTPUT, ERRORS, PIPES };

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
        fcntl(p->ours[i], F_SETFL, O_NONBLOCK);
    }
    return true;
}

static int spawn_in_own_group(pid_t *child, const char *path,
                              const posix_spawn_file_actions_t *actions) {
    posix_spawnattr_t attributes;
    int error = posix_spawnattr_init(&attributes);
    if (error != 0) return error;
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    struct rlimit cores = {0, 0};
    getrlimit(RLIMIT_CORE, &cores);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, cores.rlim_max}); /* a crash must leave no file */
    error = posix_spawn(child, path, actions, &attributes, (char *[]){(char *)path, NULL}, environ);
    setrlimit(RLIMIT_CORE, &cores);
    posix_spawnattr_destroy(&attributes);
    return error;
}

/* Not fork, which would copy the Lua state's page tables for every script. */
static int launch(pid_t *child, const char *path, plumbing *p) {
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error != 0) return error;
    for (int i = 0; i < PIPES && error == 0; i++)
        error = posix_spawn_file_actions_adddup2(&actions, p->theirs[i], i);
    if (error == 0) error = spawn_in_own_group(child, path, &actions);
    posix_spawn_file_actions_destroy(&actions);
    for (int i = 0; i < PIPES; i++) close_end(&p->theirs[i]);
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
    pid_t child;
    int error = launch(&child, run->path, p);
    if (error != 0) return error;
    run->ending = converse(child, p, run);
    end_group(child, run);
    return 0;
}

int child_execute(child_run *run) {
    plumbing p = {{-1, -1, -1}, {-1, -1, -1}};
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

#include "child.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "footprint.h"
#include "signals.h"

/* Numbered as the child's descriptors. */
enum { INPUT, OUTPUT, ERRORS, PIPES };

/* A round of the loop waits 10 ms at most. In one that takes longer than this we were stopped, or
 * the machine stalled, and the child is not to blame. */
#define LONGEST_ROUND 0.05

typedef struct {
    int ours[PIPES];
    int theirs[PIPES];
    size_t sent;
} plumbing;

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static bool open_pipes(plumbing *p) {
    for (int i = 0; i < PIPES; i++) {
        if (!(i == INPUT ? open_pipe(&p->theirs[i], &p->ours[i])
                         : open_pipe(&p->ours[i], &p->theirs[i])))
            return false;
        fcntl(p->ours[i], F_SETFL, O_NONBLOCK);
    }
    return true;
}

static void feed(plumbing *p, const child_run *run) {
    if (p->ours[INPUT] < 0) return;
    ssize_t written = write(p->ours[INPUT], run->input + p->sent, run->input_size - p->sent);
    if (written > 0) p->sent += (size_t)written;
    if (p->sent == run->input_size || (written < 0 && !is_passing(written)))
        close_end(&p->ours[INPUT]);
}

/* Returns whether any bytes came. */
static bool collect(int *fd, child_buffer *to) {
    if (*fd < 0) return false;
    ssize_t size = read(*fd, to->bytes + to->size, to->capacity - to->size);
    if (size <= 0 && !is_passing(size)) close_end(fd);
    if (size > 0) to->size += (size_t)size;
    return size > 0;
}

/* Keeps the start and the end, since a sanitizer's report comes after all that the program said. */
static void make_room(child_buffer *in) {
    if (in->size < in->capacity) return;
    size_t quarter = in->capacity / 4;
    memmove(in->bytes + 2 * quarter, in->bytes + in->size - quarter, quarter);
    in->size = 3 * quarter;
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

static void count_round(child_run *run, double *start) {
    double now = seconds_now();
    run->seconds += now - *start < LONGEST_ROUND ? now - *start : LONGEST_ROUND;
    *start = now;
}

static bool has_filled_folder(const child_run *run) {
    uint64_t cap = FILES_IN_A_FOLDER * run->program.file_cap;
    return run->folder != NULL && folder_footprint(run->folder, cap) > cap;
}

static child_ending converse(pid_t child, plumbing *p, child_run *run) {
    double round_start = seconds_now();
    double weighed = 0;
    for (;;) {
        bool ended = has_ended(child);
        if (ended) kill(-child, SIGKILL); /* or what it left behind could write for ever */
        feed(p, run);
        make_room(&run->errors);
        bool more = collect(&p->ours[OUTPUT], &run->output);
        more |= collect(&p->ours[ERRORS], &run->errors);
        count_round(run, &round_start);
        bool late = run->seconds > run->timeout || signals_ending() != 0;
        if (run->output.size == run->output.capacity) return CHILD_FLOODED;
        if (ended && (!more || run->seconds > run->timeout + 1)) return CHILD_EXITED;
        if (!ended && late) return CHILD_TIMED_OUT;
        if (run->seconds > weighed + WEIGHING_INTERVAL) {
            if (session_footprint(child) > run->memory_cap) return CHILD_BLOATED;
            if (has_filled_folder(run)) return CHILD_WROTE_TOO_MUCH;
            weighed = run->seconds;
        }
        signals_obey_stop(child);
        if (!more) wait_for_traffic(p);
    }
}

static double seconds_in(struct timeval time) {
    return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

static int reap(pid_t child, child_run *run) {
    int status;
    struct rusage usage;
    kill(-child, SIGKILL);
    while (wait4(child, &status, 0, &usage) < 0)
        if (errno != EINTR) return errno;
    run->processor_seconds = seconds_in(usage.ru_utime) + seconds_in(usage.ru_stime);
    if (run->ending == CHILD_EXITED && WIFSIGNALED(status)) run->ending = CHILD_KILLED;
    run->code = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
    if (run->ending == CHILD_KILLED && run->code == SIGXFSZ) run->ending = CHILD_WROTE_TOO_MUCH;
    return 0;
}

/* We hold the child's end of its input too, to see what it left there. */
static size_t unread_input(const plumbing *p) {
    char bytes[1 << 12];
    size_t left = 0;
    fcntl(p->theirs[INPUT], F_SETFL, O_NONBLOCK);
    for (ssize_t size; (size = read(p->theirs[INPUT], bytes, sizeof bytes)) > 0;)
        left += (size_t)size;
    return left;
}

static int supervise(child_run *run, plumbing *p) {
    pid_t child;
    feed(p, run); /* so that it is there even for a child that ends at once */
    int error = launch(&child, &run->program, p->theirs);
    if (error != 0) return error;
    close_end(&p->theirs[OUTPUT]);
    close_end(&p->theirs[ERRORS]);
    run->ending = converse(child, p, run);
    error = reap(child, run);
    run->ignored_input = p->sent > 0 && unread_input(p) == p->sent;
    return error;
}

int child_execute(child_run *run) {
    plumbing p = {{-1, -1, -1}, {-1, -1, -1}, 0};
    saved_signals saved;
    signals_defer(&saved);
    int error = open_pipes(&p) ? supervise(run, &p) : errno;
    for (int i = 0; i < PIPES; i++) {
        close_end(&p.ours[i]);
        close_end(&p.theirs[i]);
    }
    signals_resume(&saved);
    return error;
}


#include "launch.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "signals.h"

#ifdef __APPLE__ /* where vfork is deprecated, and only forks */
#define vfork fork
#endif

bool is_passing(ssize_t result) {
    return result < 0 && (errno == EAGAIN || errno == EINTR);
}

int set_aside(int fd) {
    int moved = fcntl(fd, F_DUPFD_CLOEXEC, 3);
    close(fd);
    return moved;
}

bool open_pipe(int *reading, int *writing) {
    int ends[2];
    if (pipe(ends) != 0) return false;
    *reading = set_aside(ends[0]);
    *writing = set_aside(ends[1]);
    return *reading >= 0 && *writing >= 0;
}

void close_end(int *fd) {
    if (*fd >= 0) close(*fd);
    *fd = -1;
}

/* Signals stay blocked until the child has left our session. A Ctrl-Z that stopped it sooner would
 * leave us in vfork for good. */
static void become(const program *what, const int streams[3], int complaints) {
    setsid();
    signals_start_afresh();
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}); /* a crash must leave no file */
    if (what->file_cap != 0)
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){(rlim_t)what->file_cap, (rlim_t)what->file_cap});
    for (int i = 0; i < 3; i++) dup2(streams[i], i);
    if (what->directory == NULL || chdir(what->directory) == 0)
        execve(what->words[0], what->words, what->environment);
    int error = errno;
    _exit(write(complaints, &error, sizeof error) > 0 ? 127 : 126);
}

/* Not fork, which would copy the Lua state's page tables for every script; and not posix_spawn,
 * which has no portable way to a new session or directory. */
static pid_t start(const program *what, const int streams[3], int complaints) {
    pid_t child = vfork();                             /* NOLINT: see above */
    if (child == 0) become(what, streams, complaints); /* NOLINT: it makes only system calls */
    return child;
}

int launch(pid_t *child, const program *what, const int streams[3]) {
    int reading = -1;
    int writing = -1;
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    *child = open_pipe(&reading, &writing) ? start(what, streams, writing) : -1;
    int error = *child < 0 ? errno : 0;
    close_end(&writing);
    if (*child > 0 && read(reading, &error, sizeof error) > 0) waitpid(*child, NULL, 0);
    close_end(&reading);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return error;
}

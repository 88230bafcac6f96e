/* usage: stopper PRESSES MILLISECONDS PROGRAM [ARGUMENT...]
 * Acts as a shell whose user presses Ctrl-Z, and `fg` that long after, again and again. Aborts if
 * the job does not stop, and otherwise exits as the job does. */
#include <signal.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "../support/check.h"

static void pause_for(long microseconds) {
    nanosleep(&(struct timespec){microseconds / 1000000, microseconds % 1000000 * 1000}, NULL);
}

int main(int argc, char **argv) {
    CHECK(argc > 3);
    pid_t job = fork();
    setpgid(job, job);
    if (job == 0) return execvp(argv[3], argv + 3);
    int status;
    pause_for(200000);
    for (long press = strtol(argv[1], NULL, 10); press > 0; press--) {
        alarm(60);
        kill(-job, SIGTSTP);
        CHECK(waitpid(job, &status, WUNTRACED) == job && WIFSTOPPED(status));
        pause_for(1000 * strtol(argv[2], NULL, 10));
        kill(-job, SIGCONT);
        pause_for(500 + press * 37 % 1000);
    }
    CHECK(waitpid(job, &status, 0) == job && WIFEXITED(status));
    return WEXITSTATUS(status);
}

/* usage: stopwatch INPUT PROGRAM [ARGUMENT...]
 * Prints the seconds that a program takes, with no shell's start among them. */
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>

#include "../support/check.h"
#include "clock.h"

extern char **environ;

int main(int argc, char **argv) {
    posix_spawn_file_actions_t actions;
    CHECK(argc > 2 && posix_spawn_file_actions_init(&actions) == 0);
    posix_spawn_file_actions_addopen(&actions, 0, argv[1], O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, 1, "/dev/null", O_WRONLY, 0);
    pid_t child;
    int status;
    double start = seconds();
    CHECK(posix_spawnp(&child, argv[2], &actions, NULL, argv + 2, environ) == 0);
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    printf("%.6f\n", seconds() - start);
    return 0;
}

/* Starts a program in a session of its own, where the terminal's signals do not reach it. */
#ifndef SYSTEM_LAUNCH_H
#define SYSTEM_LAUNCH_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

typedef struct {
    char **words;          /* the path, the arguments, NULL */
    char **environment;    /* ends with NULL */
    const char *directory; /* or NULL */
    uint64_t file_cap;     /* the most bytes in a file that it writes, or 0 */
} program;

/* Both ends close on exec, and are clear of 0 to 2, which are free if we started with one closed.
 */
bool open_pipe(int *reading, int *writing);

/* Moves a descriptor to where such an end would be. */
int set_aside(int fd);

/* Whether a read or a write failed only for now. */
bool is_passing(ssize_t result);

void close_end(int *fd);

/* Returns 0, or the errno that kept the program from starting. */
int launch(pid_t *child, const program *what, const int streams[3]);

#endif

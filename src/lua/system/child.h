/* Runs a program on an input, within limits, and leaves no process behind. */
#ifndef SYSTEM_CHILD_H
#define SYSTEM_CHILD_H

#include <stddef.h>

typedef struct {
    char *bytes;
    size_t size, capacity;
} child_buffer;

typedef enum { CHILD_EXITED, CHILD_KILLED, CHILD_TIMED_OUT, CHILD_FLOODED } child_ending;

typedef struct {
    const char *path;
    const char *input;
    size_t input_size;
    double timeout;      /* in seconds */
    child_buffer output; /* filling it ends the run */
    child_buffer errors; /* what does not fit is dropped */

    child_ending ending;
    int code; /* the exit status, or the signal */
} child_run;

/* Returns 0, or the errno that kept the program from starting. */
int child_execute(child_run *run);

double seconds_now(void);

#endif

/* Runs a program on an input, within limits, and leaves no process behind. */
#ifndef SYSTEM_CHILD_H
#define SYSTEM_CHILD_H

#include <stddef.h>
#include <stdint.h>

#include "launch.h"

typedef struct {
    char *bytes;
    size_t size, capacity;
} child_buffer;

enum { FILES_IN_A_FOLDER = 4 };

typedef enum {
    CHILD_EXITED,
    CHILD_KILLED,
    CHILD_TIMED_OUT,
    CHILD_FLOODED,
    CHILD_BLOATED,
    CHILD_WROTE_TOO_MUCH
} child_ending;

typedef struct {
    program program;
    const char *input;
    size_t input_size;
    double timeout;      /* in seconds, not counting those that we spend stopped */
    uint64_t memory_cap; /* in resident bytes */
    const char *folder;  /* or NULL; it may hold up to FILES_IN_A_FOLDER times the file cap */
    child_buffer output; /* filling it ends the run */
    child_buffer errors; /* when it is full, the older half of its second half is dropped */

    child_ending ending;
    int code; /* the exit status, or the signal */
    double seconds;
    double processor_seconds; /* its own, and those of the children that it waited for */
    bool ignored_input;       /* there was some, and not a byte was read */
} child_run;

/* Returns 0, or the errno that kept the program from starting or its ending from being known. */
int child_execute(child_run *run);

double seconds_now(void);

#endif

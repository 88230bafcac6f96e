/* Runs a program as if it were this process: with its streams, its terminal and its signals. */
#ifndef SYSTEM_ATTEND_H
#define SYSTEM_ATTEND_H

#include "launch.h"

/* Waits for the program, and gives its wait status. Returns 0, or the errno of why it did not
 * start. Afterwards we ignore the requests to end that came meanwhile. Linux only: elsewhere
 * ENOSYS. */
int attend(const char *path, const program *what, int *status);

/* Ends this process by a signal, and leaves no core file. */
void die_by(int number);

#endif

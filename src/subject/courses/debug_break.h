/* CS107's way to stop in a debugger. There is none here. */
#ifndef SUBJECT_DEBUG_BREAK_H
#define SUBJECT_DEBUG_BREAK_H

#include <signal.h>

#define breakpoint() ((void)0)

#endif

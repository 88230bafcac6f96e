/* Notes a Ctrl-C on its way to the host's handler. That of `lua` only raises an error, which a test
 * may catch, and which looks like any other. */
#ifndef SYSTEM_INTERRUPTS_H
#define SYSTEM_INTERRUPTS_H

#include <stdbool.h>

bool was_interrupted(void);

#endif

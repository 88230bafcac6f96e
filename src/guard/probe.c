#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "probe.h"

#include <errno.h>
#include <linux/futex.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* A wait of no time reads its word, needs no descriptor, and changes nothing. */
bool guard_can_read(const void *address) {
    int error = errno;
    uintptr_t word = (uintptr_t)address & ~(uintptr_t)3;
    long result = syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, 0x5EED, &(struct timespec){0});
    bool can_read = result == 0 || errno != EFAULT;
    errno = error;
    return can_read;
}

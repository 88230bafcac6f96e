/* The process in which an allocator is tested. It makes the calls that arrive on its standard
 * input, a socket, and knows no law: lua/arena/scenario/native/driver.lua is the other end.
 *
 * Orders and replies are fixed records. PAINT and COMPARE get no reply, so that many go in one
 * message; the next REPORT gives the first wrong byte that they met. An order that is marked silent
 * gets a reply only if its result is not 0, and that is a TROUBLE. A call that does not return
 * gets a DIED, and then a FRAME for each of its callers. The driver never allocates. */
#undef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for sigaltstack */
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>
#include <unwind.h>

#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "arena/subject.h"
#include "model.h"

/* Other conventions get these names from -D. An absent function is never ordered. */
#define OPTIONAL(name) extern __typeof__(name) name __attribute__((weak)) /* NOLINT */
int mm_init(void);
OPTIONAL(mm_init);
OPTIONAL(subject_init);
OPTIONAL(subject_realloc);
OPTIONAL(subject_calloc);
OPTIONAL(subject_aligned_alloc);
OPTIONAL(subject_check);

enum { OPEN, OPEN_LAB, INIT, INIT_LAB, MALLOC, FREE, REALLOC, CALLOC, ALIGNED_ALLOC, CHECK };
enum { PAINT = CHECK + 1, COMPARE, TOUCH, REPORT };
enum { ANSWER, TROUBLE, DIED, FRAME };
enum { PERIOD = 251, INACCESSIBLE = 256, MOST_FRAMES = 40, MOST_TOUCHES = 4096, SPINS = 200 };

typedef struct {
    uint16_t what, is_silent;
    uint16_t first, ramp; /* byte i of a pattern is first + ramp * (i % PERIOD) */
    uint64_t a, b;
} order;

typedef struct {
    uint64_t what, value, detail;
} reply;

static int channel;
static volatile sig_atomic_t probing;
static sigjmp_buf escape;
static reply damage; /* the address of a wrong byte, and what it holds */

static void *as_pointer(uint64_t address) {
    return (void *)(uintptr_t)address; /* NOLINT: it came from a pointer */
}

static void send_reply(uint64_t what, uint64_t value, uint64_t detail) {
    reply message = {what, value, detail};
    while (write(channel, &message, sizeof message) < 0)
        if (errno != EINTR) _exit(0);
}

static _Unwind_Reason_Code send_frame(struct _Unwind_Context *frame, void *count) {
    int is_exact;
    uintptr_t address = _Unwind_GetIPInfo(frame, &is_exact);
    send_reply(FRAME, address - !is_exact, 0);
    return ++*(int *)count < MOST_FRAMES ? _URC_NO_REASON : _URC_END_OF_STACK;
}

static void send_death(int number, uint64_t address) {
    int count = 0;
    send_reply(DIED, (uint64_t)number, address);
    _Unwind_Backtrace(send_frame, &count);
}

static void on_exit_call(void) {
    send_death(0, UINT64_MAX);
}

static void on_signal(int number, siginfo_t *info, void *context) {
    (void)context;
    if (probing && number != SIGALRM) {
        damage = (reply){ANSWER, (uintptr_t)info->si_addr, INACCESSIBLE};
        siglongjmp(escape, 1);
    }
    signal(SIGSEGV, SIG_DFL); /* a smashed stack may end the walk */
    send_death(number, info->si_code == SEGV_MAPERR ? (uintptr_t)info->si_addr : UINT64_MAX);
    signal(number, SIG_DFL);
    raise(number);
}

static void catch_deaths(void) {
    static const int signals[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL, SIGTRAP, SIGALRM};
    enum { STACK = 1 << 16 };
    static char stack[STACK];
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = STACK}, NULL);
    struct sigaction action = {.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    action.sa_sigaction = on_signal;
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        sigaction(signals[i], &action, NULL);
    atexit(on_exit_call);
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* a call that hangs must not outlive the test */
#endif
}

static unsigned char pattern_at(const order *o, size_t i) {
    return (unsigned char)(o->first + o->ramp * (i % PERIOD));
}

static void paint(const order *o, unsigned char *block, size_t size) {
    size_t done = 0;
    for (; done < size && done < PERIOD; done++) block[done] = pattern_at(o, done);
    for (; done < size; done *= 2)
        memcpy(block + done, block, done < size - done ? done : size - done);
}

static void compare(const order *o, const unsigned char *block, size_t size) {
    for (size_t i = 0; i < size; i++) {
        if (i == PERIOD && memcmp(block, block + PERIOD, size - PERIOD) == 0) return;
        if (block[i] == pattern_at(o, i)) continue;
        damage = (reply){ANSWER, (uintptr_t)(block + i), block[i]};
        return;
    }
}

/* Writes only the ends, so that a block of gigabytes stays out of memory. */
static void touch(volatile unsigned char *block, size_t size) {
    size_t stride = size / MOST_TOUCHES + 4096;
    for (size_t i = 0; i < size; i += stride) (void)block[i];
    block[0] = block[0];
    block[size - 1] = block[size - 1];
}

/* Not inlined, so that no variable of its own lives across the sigsetjmp. */
__attribute__((noinline)) static void reach(const order *o) {
    if (o->what == PAINT) paint(o, as_pointer(o->a), (size_t)o->b);
    if (o->what == COMPARE) compare(o, as_pointer(o->a), (size_t)o->b);
    if (o->what == TOUCH) touch(as_pointer(o->a), (size_t)o->b);
}

static void probe(const order *o) {
    if (damage.value != 0) return;
    probing = 1;
    if (sigsetjmp(escape, 0) == 0) reach(o);
    if (damage.detail == INACCESSIBLE && damage.value - o->a >= o->b) damage.value = o->a;
    probing = 0;
}

static uint64_t call(uint64_t what, size_t a, size_t b) {
    switch (what) {
    case OPEN: model_open_break(); return a > 0 ? (uintptr_t)model_open_heap(a) : 0;
    case OPEN_LAB: model_open_lab(a); return 0;
    case INIT: return (uint64_t)subject_init(as_pointer(a), b);
    case INIT_LAB: return (uint64_t)mm_init();
    case MALLOC: return (uintptr_t)subject_malloc(a);
    case FREE: subject_free(as_pointer(a)); return 0;
    case REALLOC: return (uintptr_t)subject_realloc(as_pointer(a), b);
    case CALLOC: return (uintptr_t)subject_calloc(a, b);
    case ALIGNED_ALLOC: return (uintptr_t)subject_aligned_alloc(a, b);
    default: return (uint64_t)subject_check();
    }
}

static void answer(const order *o, uint64_t value, uint64_t detail) {
    if (!o->is_silent || value != 0) send_reply(o->is_silent ? TROUBLE : ANSWER, value, detail);
}

static void obey(const order *o) {
    if (o->what < PAINT) {
        uint64_t result = call(o->what, (size_t)o->a, (size_t)o->b);
        answer(o, result, (uintptr_t)model_end);
    } else if (o->what < REPORT) {
        probe(o);
    } else {
        answer(o, damage.value, damage.detail);
        damage = (reply){0};
    }
}

/* The next order is microseconds away, and waking from sleep takes longer. */
static size_t receive(char *into, size_t room) {
    for (int spins = 0;; spins++) {
        ssize_t size = recv(channel, into, room, spins < SPINS ? MSG_DONTWAIT : 0);
        if (size > 0) return (size_t)size;
        if (size == 0 || (errno != EAGAIN && errno != EINTR)) _exit(0);
        sched_yield();
    }
}

int main(void) {
    channel = fcntl(STDIN_FILENO, F_DUPFD, 20);
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
    catch_deaths();
    send_reply(ANSWER, sizeof(void *), 0);
    order orders[256];
    for (size_t size = 0;;) {
        size += receive((char *)orders + size, sizeof orders - size);
        size_t count = size / sizeof *orders;
        for (size_t i = 0; i < count; i++) obey(&orders[i]);
        size %= sizeof *orders;
        memmove(orders, orders + count, size);
    }
}

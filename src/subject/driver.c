/* The process in which an allocator is tested. It makes the calls that arrive on its standard
 * input, a socket, and knows no law: lua/arena/scenario/allocator/c/backend.lua is the other end.
 *
 * Orders and replies travel many at a time. So an order names a block by its
 * number, and the driver remembers where that is and what was written to it. An order on a block
 * that is not live gets no reply, and every other gets one.
 *
 * Between calls the driver looks at the blocks, and asks the allocator's own checker. What it finds
 * takes the place of the next reply, and ends the process. So does a call that does not return: it
 * gets DIED, and a FRAME for each of its callers. The driver never calls malloc.
 *
 * Each run has a process of its own, which is forked before the allocator's constructors run. */
#undef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for sigaltstack */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#include <unwind.h>

#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "glue.h"
#include "model.h"

enum {
    START,
    MALLOC,
    CALLOC,
    ALIGNED_ALLOC,
    REALLOC,
    FREE,
    WRITE,
    TAKE_NULL,
    INSPECT,
    END,
    RESTART,
    WEIGH
};
enum { DONE, ANSWER, UNWRITABLE, SKIPPED, CHANGED, NOT_ZERO, UNSOUND, DIED, FRAME };
enum { WATCHES_CONTENTS = 1, WATCHES_ZEROS = 2, ASKS_CHECKER = 4, IS_THOROUGH = 8, IS_RACING = 16 };
enum { HAS_NO_JUNK = 32 };
enum { PERIOD = 251, INACCESSIBLE = 256, MOST_FRAMES = 40, MOST_TOUCHES = 4096 };
enum { LOST_THE_CHANNEL = 124, MOST_DESCRIPTORS = 4096 };
enum { MOST_BLOCKS = 1 << 23, AT_ONCE = 512, MOST_NANOSECONDS_UNSENT = 1000000 };

/* Comparing every block after every call would be quadratic. So each call earns some bytes, and all
 * blocks are compared once that pays for them, which with a few small ones is every time. */
enum { EARNED = 1 << 11, EARNED_WHEN_THOROUGH = 1 << 16, PRICE_OF_A_BLOCK = 1 << 12 };

/* `head` has, from its lowest byte up: what to do, flags, a pattern's first byte and its ramp, and
 * in the upper half the block. A request with a flag is made however much is live. Byte i of a
 * pattern is first + ramp * (i % PERIOD). */
typedef struct {
    uint64_t head, a, b;
} order;

static unsigned head_byte(const order *o, unsigned place) {
    return o->head >> 8 * place & 0xFF;
}

/* DONE is the first byte alone. */
typedef struct {
    uint8_t what, padding[7];
    uint64_t a, b, c;
} reply;

typedef struct {
    unsigned char *start;
    size_t size, written;
    uint32_t place; /* in `live`, from 1; 0 if it is not live */
    uint8_t first, ramp;
} block;

static int channel;
static volatile int *has_ended_well; /* shared with the process that forked this one */
static char unsent[AT_ONCE * sizeof(reply)];
static size_t unsent_size;

static block *blocks;
static uint32_t *live, live_count;
static uint64_t live_bytes, most_live, credit;
static uint64_t raced_nanoseconds, raced_refusals;
static unsigned flags;
static int is_inspected = 1; /* nothing was called since all blocks were compared */

static _Thread_local volatile sig_atomic_t is_probing;
static volatile sig_atomic_t is_in_checker;
static sigjmp_buf escape;
static void *volatile fault;
static int has_faulted;

/* ---- Replies ---- */

static void flush(void) {
    for (size_t sent = 0; sent < unsent_size;) {
        ssize_t done = write(channel, unsent + sent, unsent_size - sent);
        if (done < 0 && errno != EINTR) _exit(errno == EBADF ? LOST_THE_CHANNEL : 0);
        if (done > 0) sent += (size_t)done;
    }
    unsent_size = 0;
}

static uint64_t nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* Silence means a hang to the other end, so no reply waits long. A thorough run keeps none back,
 * which tells the call even of a death that no handler sees. */
static void answer(uint8_t what, uint64_t a, uint64_t b, uint64_t c) {
    static uint64_t flushed_at;
    memcpy(unsent + unsent_size, &(reply){what, {0}, a, b, c}, sizeof(reply));
    unsent_size += what == DONE ? 1 : sizeof(reply);
    uint64_t now = nanoseconds();
    if (what <= SKIPPED && !(flags & IS_THOROUGH) && now - flushed_at < MOST_NANOSECONDS_UNSENT &&
        unsent_size + 2 * sizeof(reply) < sizeof unsent)
        return;
    flush();
    flushed_at = now;
}

/* ---- The linker sends the allocator's calls here, to spare the channel. ---- */

/* NOLINTBEGIN: the linker has chosen these names */
int __real_close(int descriptor);

int __wrap_close(int descriptor) {
    return descriptor == channel ? 0 : __real_close(descriptor);
}

int __wrap_close_range(unsigned first, unsigned last, int how) {
    for (unsigned i = first; how == 0 && i <= last && i < MOST_DESCRIPTORS; i++)
        __wrap_close((int)i);
    return 0;
}

void __wrap_closefrom(int first) {
    __wrap_close_range((unsigned)first, MOST_DESCRIPTORS, 0);
}
/* NOLINTEND */

/* ---- Deaths ---- */

static _Unwind_Reason_Code send_frame(struct _Unwind_Context *frame, void *count) {
    int is_exact;
    uintptr_t address = _Unwind_GetIPInfo(frame, &is_exact);
    answer(FRAME, address - !is_exact, 0, 0);
    return ++*(int *)count < MOST_FRAMES ? _URC_NO_REASON : _URC_END_OF_STACK;
}

static void send_death(uint64_t address) {
    int count = 0;
    if (channel < 0) return;
    answer(DIED, address, (uint64_t)is_in_checker, 0);
    _Unwind_Backtrace(send_frame, &count);
}

static void on_exit_call(void) {
    send_death(UINT64_MAX);
}

static void on_signal(int number, siginfo_t *info, void *context) {
    (void)context;
    if (is_probing && (number == SIGSEGV || number == SIGBUS)) {
        fault = info->si_addr;
        siglongjmp(escape, 1);
    }
    signal(SIGSEGV, SIG_DFL); /* a smashed stack may end the walk */
    send_death(info->si_code == SEGV_MAPERR ? (uintptr_t)info->si_addr : UINT64_MAX);
    signal(number, SIG_DFL);
    raise(number);
}

/* Nothing must outlive the test: no call that hangs, and no child of the allocator's. */
static void die_with(pid_t parent) {
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    if (getppid() != parent) _exit(0);
}

static pid_t forking;

static void before_fork(void) {
    forking = getpid();
}

static void in_forked_child(void) {
    die_with(forking);
    __real_close(channel);
    channel = -1;
}

/* SIGXCPU is how the other end asks where a call hangs. Programs leave it alone. */
static void catch_deaths(void) {
    static const int signals[] = {SIGSEGV, SIGBUS,  SIGABRT, SIGFPE, SIGILL,
                                  SIGTRAP, SIGALRM, SIGXCPU, SIGXFSZ};
    enum { STACK = 1 << 16 };
    static char stack[STACK];
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = STACK}, NULL);
    struct sigaction action = {.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    action.sa_sigaction = on_signal;
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        sigaction(signals[i], &action, NULL);
    atexit(on_exit_call);
}

/* ---- The bytes of blocks. These give the offset of the first that is wrong, or SIZE_MAX. ---- */

static unsigned char counting[256 + PERIOD];

static unsigned char pattern_at(const block *b, size_t offset) {
    return (unsigned char)(b->first + b->ramp * (offset % PERIOD));
}

static size_t paint(const block *b) {
    size_t size = b->written;
    size_t done = b->ramp == 0 || size < PERIOD ? size : PERIOD;
    if (b->ramp == 0) memset(b->start, b->first, size);
    if (b->ramp != 0) memcpy(b->start, counting + b->first, done);
    for (; done < size; done *= 2)
        memcpy(b->start + done, b->start, done < size - done ? done : size - done);
    return SIZE_MAX;
}

static size_t compare(const block *b) {
    size_t period = b->ramp == 0 ? 1 : PERIOD;
    size_t head = b->written < period ? b->written : period;
    if (memcmp(b->start, counting + b->first, head) == 0 &&
        memcmp(b->start, b->start + head, b->written - head) == 0)
        return SIZE_MAX;
    for (size_t offset = 0; offset < b->written; offset++)
        if (b->start[offset] != pattern_at(b, offset)) return offset;
    return SIZE_MAX;
}

/* Writes only the ends, so that a block of gigabytes stays out of memory. */
static size_t touch(const block *b) {
    volatile unsigned char *bytes = b->start;
    size_t stride = b->size / MOST_TOUCHES + 4096;
    for (size_t offset = 0; offset < b->size; offset += stride) (void)bytes[offset];
    bytes[0] = bytes[0];
    bytes[b->size - 1] = bytes[b->size - 1];
    return SIZE_MAX;
}

/* A byte that cannot be reached is wrong too, and sets `has_faulted`. */
static size_t probe(size_t (*reach)(const block *), const block *b) {
    has_faulted = 0;
    if (sigsetjmp(escape, 0) != 0) {
        is_probing = 0;
        has_faulted = 1;
        size_t offset = (uintptr_t)fault - (uintptr_t)b->start;
        return offset < b->size ? offset : 0;
    }
    is_probing = 1;
    size_t offset = reach(b);
    is_probing = 0;
    return offset;
}

static void demand_pattern(size_t (*reach)(const block *), const block *b, uint8_t finding) {
    size_t offset = b->written > 0 ? probe(reach, b) : SIZE_MAX;
    if (offset == SIZE_MAX) return;
    unsigned found = has_faulted ? INACCESSIBLE : b->start[offset];
    answer(finding, (uint64_t)(b - blocks), offset, found << 8 | pattern_at(b, offset));
    _exit(0);
}

static void inspect_block(const block *b) {
    if (!is_inspected && flags & WATCHES_CONTENTS) demand_pattern(compare, b, CHANGED);
}

static void inspect_all(void) {
    if (is_inspected) return;
    for (uint32_t i = 0; i < live_count; i++) inspect_block(&blocks[live[i]]);
    int verdict = 0;
    is_in_checker = 1;
    if (flags & ASKS_CHECKER && !glue_check(&verdict)) {
        answer(UNSOUND, (uint64_t)verdict, 0, 0);
        _exit(0);
    }
    if (channel < 0) _exit(0);
    is_in_checker = 0;
    credit = 0;
    is_inspected = 1;
}

/* ---- Orders ---- */

static void enlist(block *b) {
    live[live_count] = (uint32_t)(b - blocks);
    b->place = ++live_count;
    live_bytes += b->size;
}

static void delist(block *b) {
    live[b->place - 1] = live[--live_count];
    blocks[live[live_count]].place = b->place;
    b->place = 0;
    live_bytes -= b->size;
}

/* The allocator may have forked, and both processes have then returned. */
static void after_call(void) {
    if (channel < 0) _exit(0);
    is_inspected = 0;
}

static void initialise(void) {
    int status = 0;
    int has_started = glue_init(&status);
    if (channel < 0) _exit(0);
    answer(ANSWER, (uint64_t)has_started, (uint64_t)status, (uintptr_t)model_end);
}

static void restart(void) {
    inspect_all();
    while (live_count > 0) delist(&blocks[live[0]]);
    glue_stop();
    initialise();
    is_inspected = 0;
}

static void start(const order *o) {
    flags = head_byte(o, 1);
    most_live = o->b;
    blocks = model_open_table(MOST_BLOCKS * sizeof *blocks);
    live = model_open_table(MOST_BLOCKS * sizeof *live);
    char *heap = glue_open((size_t)o->a, flags & HAS_NO_JUNK ? 0 : MODEL_JUNK);
    if (flags & IS_RACING) model_warm(heap, (size_t)o->b);
    answer(ANSWER, (uintptr_t)heap, (uintptr_t)model_start, sizeof(void *));
    flush();
    initialise();
}

static void *ask(unsigned what, const order *o, void *old) {
    switch (what) {
    case MALLOC: return glue_alloc((size_t)o->b);
    case CALLOC: return glue_calloc((size_t)o->a, (size_t)o->b);
    case ALIGNED_ALLOC: return glue_aligned_alloc((size_t)o->a, (size_t)o->b);
    default: return glue_realloc(old, (size_t)o->b);
    }
}

static void request(unsigned what, const order *o, block *b, size_t size) {
    if (what == REALLOC) inspect_block(b);
    unsigned char *given = ask(what, o, b->start);
    after_call();
    if (given != NULL) {
        if (b->place != 0) delist(b);
        if (what != REALLOC)
            *b = (block){.written = what == CALLOC && flags & WATCHES_ZEROS ? size : 0};
        b->start = given;
        b->size = size;
        if (b->written > size) b->written = size;
        enlist(b);
    }
    size_t unwritable = given != NULL && size > 0 ? probe(touch, b) : SIZE_MAX;
    answer(unwritable == SIZE_MAX ? ANSWER : UNWRITABLE, (uintptr_t)given, (uintptr_t)model_end,
           unwritable);
    if (what == CALLOC && given != NULL) demand_pattern(compare, b, NOT_ZERO);
    if (what == REALLOC) inspect_block(b);
}

/* Returns whether it did anything to the heap. */
static int use_block(unsigned what, const order *o, block *b) {
    if (what >= REALLOC && (b->place == 0 || (what == WRITE && b->size == 0))) return 0;
    uint64_t size = what == CALLOC ? o->a * o->b : o->b;
    if (what == FREE) {
        inspect_block(b);
        delist(b);
        glue_free(b->start);
        after_call();
        answer(DONE, 0, 0, 0);
    } else if (what == WRITE) {
        b->written = o->a != 0 && o->a < b->size ? (size_t)o->a : b->size;
        b->first = (uint8_t)head_byte(o, 2);
        b->ramp = (uint8_t)head_byte(o, 3);
        answer(DONE, 0, 0, 0);
        is_inspected = 0;
        demand_pattern(paint, b, CHANGED);
    } else if (head_byte(o, 1) == 0 &&
               live_bytes - (b->place != 0 ? b->size : 0) + size > most_live) {
        answer(SKIPPED, 0, 0, 0);
        return 0;
    } else {
        request(what, o, b, (size_t)size);
    }
    return 1;
}

/* A race makes calls with no checks and no replies, and times them. Returns how many it made. */
static size_t race(const order *orders, size_t most) {
    size_t count = 0;
    for (; count < most; count++) {
        if (head_byte(&orders[count], 0) < MALLOC || head_byte(&orders[count], 0) > FREE) break;
        blocks[orders[count].head >> 32].size = 0; /* its page fault is not the allocator's */
    }
    uint64_t start = nanoseconds();
    for (const order *o = orders; o < orders + count; o++) {
        block *b = &blocks[o->head >> 32];
        if ((o->head & 0xFF) == FREE) {
            if (b->start != NULL) glue_free(b->start);
            continue;
        }
        void *given =
            b->start != NULL ? glue_realloc(b->start, (size_t)o->b) : glue_alloc((size_t)o->b);
        if (given != NULL) b->start = given;
        raced_refusals += given == NULL && o->b > 0;
    }
    raced_nanoseconds += nanoseconds() - start;
    after_call();
    return count;
}

static void obey(const order *o) {
    unsigned what = head_byte(o, 0);
    if (what == START) {
        start(o);
    } else if (what == RESTART) {
        restart();
    } else if (what == WEIGH) {
        answer(ANSWER, model_taken(), raced_nanoseconds, raced_refusals);
    } else if (what == END) {
        *has_ended_well = 1;
        answer(DONE, 0, 0, 0);
        flush();
        _exit(0);
    } else if (what == TAKE_NULL || what == INSPECT) {
        if (what == TAKE_NULL) enlist(&blocks[o->head >> 32]);
        if (what == INSPECT) inspect_all();
        answer(DONE, 0, 0, 0);
    } else if (use_block(what, o, &blocks[o->head >> 32])) {
        credit += flags & IS_THOROUGH ? EARNED_WHEN_THOROUGH : EARNED;
        if (credit >= live_bytes + (uint64_t)PRICE_OF_A_BLOCK * live_count) inspect_all();
    }
}

/* Returns in a new child for each run, which is much quicker than starting the program anew. When
 * one does not end well, this process ends in the same way. */
__attribute__((constructor(101))) static void fork_for_each_run(void) {
    channel = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 20);
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
    has_ended_well =
        mmap(NULL, sizeof(int), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    die_with(getppid());
    pid_t self = getpid();
    signal(SIGXCPU, SIG_IGN);
    int status = 0;
    do {
        *has_ended_well = 0;
        pid_t child = fork();
        if (child == 0) {
            die_with(self);
            pthread_atfork(before_fork, NULL, in_forked_child);
            return;
        }
        if (child < 0 || waitpid(child, &status, 0) < 0) _exit(MODEL_NO_MEMORY);
    } while (*has_ended_well);
    if (!WIFSIGNALED(status)) _exit(WEXITSTATUS(status));
    signal(WTERMSIG(status), SIG_DFL);
    raise(WTERMSIG(status));
    _exit(1);
}

int main(void) {
    if (channel < 0) _exit(0); /* a constructor has forked */
    catch_deaths();
    for (size_t i = 0; i < sizeof counting; i++) counting[i] = (unsigned char)i;
    static order orders[AT_ONCE];
    for (size_t size = 0;; flush()) {
        ssize_t got = read(channel, (char *)orders + size, sizeof orders - size);
        if (got == 0 || (got < 0 && errno != EINTR)) _exit(0);
        if (got > 0) size += (size_t)got;
        size_t count = size / sizeof *orders;
        for (size_t i = 0; i < count; i++) {
            if (flags & IS_RACING) i += race(orders + i, count - i);
            if (i < count) obey(&orders[i]);
        }
        size %= sizeof *orders;
        memmove(orders, orders + count, size);
    }
}

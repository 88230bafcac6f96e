#undef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for MAP_ANONYMOUS */
#include "model.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MARGIN = 1 << 21, JUNK_AHEAD = 1 << 16 };

char *model_start, *model_end;
size_t (*model_counter)(void);
static char *limit, *prepared;
static int growth_fill, is_lab;

static void *refusal(void) {
    errno = ENOMEM;
    return (void *)-1; /* NOLINT: as sbrk has it */
}

/* The hint makes addresses the same in every run. */
static char *reserve(uint64_t hint, size_t size, size_t usable) {
    void *place = (void *)(uintptr_t)hint; /* NOLINT: an address is wanted */
    char *all =
        mmap(place, size + 2 * (size_t)MARGIN, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (all == MAP_FAILED || mprotect(all + MARGIN, usable, PROT_READ | PROT_WRITE) != 0)
        _exit(MODEL_NO_MEMORY);
    return all + MARGIN;
}

/* Every scenario pays for its page faults. */
static char *reserve_densely(uint64_t hint, size_t size) {
    char *start = reserve(hint, size, size);
#ifdef MADV_HUGEPAGE
    madvise(start, size, MADV_HUGEPAGE);
#endif
    return start;
}

void *model_open_table(size_t size) {
    return reserve(0, size, size);
}

char *model_open_heap(size_t size, int fill) {
    char *start = reserve_densely(UINT64_C(1) << 36, size);
    return fill != 0 ? memset(start, fill, size) : start;
}

void model_wipe(char *start, size_t size) {
    (void)mmap(start, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
}

void model_open_break(size_t most, int fill) {
    model_start = model_end = prepared = reserve(UINT64_C(1) << 37, most, 0);
    limit = model_start + most;
    growth_fill = fill;
}

void *model_sbrk(intptr_t increment) {
    if (increment > limit - model_end || increment < model_start - model_end) return refusal();
    model_end += increment;
    char *page_end = model_end + (-(uintptr_t)model_end & (uintptr_t)(sysconf(_SC_PAGESIZE) - 1));
    if (page_end > prepared)
        mprotect(prepared, (size_t)(page_end - prepared), PROT_READ | PROT_WRITE);
    if (page_end > prepared && growth_fill != 0)
        memset(prepared, growth_fill, (size_t)(page_end - prepared));
    if (page_end < prepared)
        (void)mmap(page_end, (size_t)(prepared - page_end), PROT_NONE,
                   MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    prepared = page_end;
    return model_end - increment;
}

int model_brk(void *end) {
    const char *old = model_end;
    return model_sbrk((intptr_t)((uintptr_t)end - (uintptr_t)old)) == old ? 0 : -1;
}

void model_open_lab(uint64_t address, size_t size, int fill) {
    uint64_t hint = address == 0 || sizeof(void *) == 4 ? 0x50000000 : address - MARGIN;
    model_start = model_end = prepared = reserve_densely(hint, size);
    limit = model_start + size;
    growth_fill = fill;
    is_lab = 1;
    model_grow_lab(0);
}

/* The lab's own heap is all there from the start, so a look past its end is harmless. */
void *model_grow_lab(intptr_t increment) {
    if (increment < 0 || increment > limit - model_end) return refusal();
    model_end += increment;
    char *ahead = limit - model_end > JUNK_AHEAD ? model_end + JUNK_AHEAD : limit;
    if (ahead > prepared && growth_fill != 0)
        memset(prepared, growth_fill, (size_t)(ahead - prepared));
    if (ahead > prepared) prepared = ahead;
    return model_end - increment;
}

/* The classic lab leaves the old bytes where they are, and the 64-bit one gives zeros again. */
void model_reset_lab(void) {
    if (growth_fill == 0) model_wipe(model_start, (size_t)(prepared - model_start));
    model_end = model_start;
}

void model_warm(char *heap, size_t size) {
    volatile char *bytes = is_lab ? model_start : heap;
    if (is_lab && model_grow_lab((intptr_t)size) == model_start) model_end = model_start;
    for (size_t i = 0; bytes != NULL && i < size; i += 4096) bytes[i] = bytes[i];
}

/* A lab maps nothing, and may run in an emulator, whose own mappings would count. */
size_t model_taken(void) {
    if (model_counter != NULL) return model_counter();
    char text[32] = "";
    size_t pages = 0;
    int sizes = is_lab ? -1 : open("/proc/self/statm", O_RDONLY);
    if (sizes >= 0 && read(sizes, text, sizeof text - 1) > 0)
        for (const char *digit = text; *digit >= '0'; digit++)
            pages = 10 * pages + (size_t)(*digit - '0');
    if (sizes >= 0) close(sizes);
    return (size_t)(model_end - model_start) + pages * (size_t)sysconf(_SC_PAGESIZE);
}

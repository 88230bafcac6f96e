#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "paged.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "../heap/sbrk.h"
#include "probe.h"
#include "report.h"

#ifndef MADV_GUARD_INSTALL
#define MADV_GUARD_INSTALL 102 /* Linux 6.13 */
#endif

#define ROOM ((size_t)1 << 36)

/* For when the other mappings lie too low to leave a far place, as they do under qemu. */
#define LOW_PLACE ((char *)((uintptr_t)1 << 32)) /* NOLINT: an address */

enum {
    USUAL_ALIGNMENT = 16,
    FRONT_FENCE = 256,
    CHUNK = 1 << 20,              /* mapped at a time; a larger freed block is unmapped */
    FILLED_FOR_A_BLOCK = 1 << 14, /* writing this much costs what a block does */
    MOST_PROTECTED = 24000        /* live blocks, without guard regions: each takes two mappings */
};

/* Places are offsets from `base`, so that the search for leaks does not take them for pointers. */
typedef struct {
    size_t first, data, size, barrier; /* its first page, and the inaccessible one after it */
    caller who;
    site_id freed;
    bool is_freed;
} paged_block;

static char *base;
static size_t page, mapped, budget, live, least_align;
static atomic_size_t used, count;
static paged_block *blocks;
static bool has_guard_regions;
static _Atomic enum { UNOPENED, OPEN, SPENT } state;

static void open_pages(void) {
    const char *setting = getenv("ARENA_GUARD_PAGES");
    budget = setting != NULL ? strtoul(setting, NULL, 10) : 0;
    setting = getenv("ARENA_GUARD_ALIGN");
    least_align = setting != NULL ? strtoul(setting, NULL, 10) : USUAL_ALIGNMENT;
    page = (size_t)sysconf(_SC_PAGESIZE);
    blocks = budget > 0 ? arn_map_pages(budget * sizeof *blocks) : NULL;
    base = blocks != NULL ? arn_far_place(2 * ROOM) : NULL;
    if (blocks != NULL && base == NULL) base = LOW_PLACE;
    mapped = base != NULL && arn_map_at(base, CHUNK) ? CHUNK : 0;
    /* An emulator may say that it took the advice, and do nothing. */
    has_guard_regions = mapped > 0 && getenv("ARENA_GUARD_MPROTECT") == NULL &&
                        madvise(base, page, MADV_GUARD_INSTALL) == 0 && !guard_can_read(base);
    used = mapped > 0 ? page : 0;
    state = budget > 0 ? OPEN : SPENT;
}

static bool bar(size_t start, size_t size) {
    if (has_guard_regions && madvise(base + start, size, MADV_GUARD_INSTALL) == 0) return true;
    return mmap(base + start, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) !=
           MAP_FAILED;
}

/* Under a limit on address space, most of it is left to the program. */
static bool map_up_to(size_t end) {
    struct rlimit limit;
    if (end <= mapped) return true;
    end += -end % CHUNK;
    if (end > ROOM || getrlimit(RLIMIT_AS, &limit) != 0 || end > limit.rlim_cur / 8 ||
        !arn_map_at(base + mapped, end - mapped))
        return false;
    madvise(base + mapped, end - mapped, MADV_NOHUGEPAGE);
    mapped = end;
    return true;
}

static size_t front_of(const paged_block *b) {
    return b->data - b->first < FRONT_FENCE ? b->first : b->data - FRONT_FENCE;
}

static bool spend(size_t size, size_t barrier) {
    size_t cost = 1 + (size < MOST_FILLED ? size : MOST_FILLED) / FILLED_FOR_A_BLOCK;
    bool is_possible = budget > 0 && mapped > 0 && (has_guard_regions || live < MOST_PROTECTED) &&
                       map_up_to(barrier + page) && bar(barrier, page);
    budget -= cost < budget ? cost : budget;
    if (is_possible) return true;
    state = SPENT;
    guard_report((record){.kind = "outgrown", .count = count});
    return false;
}

void *paged_allocate(size_t size, size_t align, caller who) {
    if (state == UNOPENED) open_pages();
    if (state == SPENT || align > page || size > ROOM / 16) return NULL;
    /* The loader puts locks in blocks of odd sizes, and the kernel takes only aligned ones. */
    size_t least = guard_site(who.site)->owner == IN_LOADER ? USUAL_ALIGNMENT : least_align;
    size_t taken = size + -size % (align > least ? align : least);
    size_t barrier = used + taken + -taken % page;
    if (!spend(size, barrier)) return NULL;
    paged_block *b = &blocks[count];
    *b = (paged_block){used, barrier - taken, size, barrier, .who = who};
    memset(base + front_of(b), FENCE_BYTE, b->data - front_of(b));
    memset(base + b->data + size, FENCE_BYTE, taken - size);
    live++, count++;
    used = barrier + page;
    return base + b->data;
}

bool paged_has_budget(void) {
    return state != SPENT;
}

bool paged_holds(const void *address) {
    return (uintptr_t)address - (uintptr_t)base < used;
}

/* The last block that starts at or before it, or else the first. */
static paged_block *block_at(const void *address) {
    size_t low = 0;
    for (size_t high = count, place = (size_t)((const char *)address - base); high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(blocks[middle].first <= place ? &low : &high) = middle;
    }
    return &blocks[low];
}

bool paged_is_misaligned(const void *address) {
    return paged_holds(address) && count > 0 && block_at(address)->data % USUAL_ALIGNMENT != 0;
}

static record finding(const char *kind, const paged_block *b, const char *address,
                      site_id noticed) {
    return (record){kind,    b->size, address - (base + b->data), 1, b->who.site, b->freed,
                    noticed, NULL};
}

static const char *first_hit(size_t start, size_t end) {
    while (start < end && base[start] == (char)FENCE_BYTE) start++;
    return start < end ? base + start : NULL;
}

static void check_fences(const paged_block *b, site_id noticed) {
    bool may_be_protected =
        b->data % page == 0 && b->data + b->size < b->barrier; /* by the program */
    if (may_be_protected && !guard_can_read(base + b->barrier - 1)) return;
    const char *hit = first_hit(b->data + b->size, b->barrier);
    if (hit != NULL) guard_stop(finding("overrun", b, hit, noticed));
    const char *front = base + front_of(b);
    size_t size = b->data - front_of(b);
    if (size > 0 && (*front != (char)FENCE_BYTE || memcmp(front, front + 1, size - 1) != 0))
        guard_stop(finding("underrun", b, first_hit(front_of(b), b->data), noticed));
}

static paged_block *live_block_at(const void *pointer, site_id noticed) {
    paged_block *b = block_at(pointer);
    if (pointer != base + b->data) guard_stop(finding("inner_free", b, pointer, noticed));
    if (b->is_freed) guard_stop(finding("double_free", b, pointer, noticed));
    check_fences(b, noticed);
    return b;
}

size_t paged_size(const void *pointer, site_id noticed) {
    return live_block_at(pointer, noticed)->size;
}

void paged_release(void *pointer, site_id freed) {
    paged_block *b = live_block_at(pointer, freed);
    size_t size = b->barrier - b->first;
    b->freed = freed;
    b->is_freed = true;
    live--;
    if (size > CHUNK) munmap(base + b->first, size);
    if (size > 0 && size <= CHUNK) bar(b->first, size);
}

size_t paged_count(void) {
    return count;
}

bool paged_describe(size_t number, live_block *block) {
    *block = (live_block){base + blocks[number].data, blocks[number].size, blocks[number].who};
    return !blocks[number].is_freed;
}

void paged_check_from(size_t number) {
    for (; number < count; number++)
        if (!blocks[number].is_freed) check_fences(&blocks[number], 0);
}

void paged_stop_at_fault(const void *address, const char *access, site_id noticed) {
    const paged_block *b = block_at(address);
    size_t place = (size_t)((const char *)address - base);
    bool is_nearer_to_next = place >= b->barrier && b + 1 < blocks + count &&
                             b[1].data - place < place - (b->data + b->size);
    b += is_nearer_to_next;
    bool is_inside = place >= b->first && place < b->barrier;
    if (is_inside && !b->is_freed) return; /* the program protected its own block */
    const char *kind = b->is_freed       ? "freed_access"
                       : place < b->data ? "low_access"
                                         : "high_access";
    record found = finding(kind, b, address, noticed);
    const char *hit = b->is_freed ? NULL : first_hit(b->data + b->size, b->barrier);
    found.count = hit != NULL ? (size_t)(hit - (base + b->data)) + 1 : 0;
    found.name = access;
    guard_stop(found);
}

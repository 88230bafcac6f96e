/* The guarded heap. It is one file because its course takes just heap.c and heap.h.
 *
 * Blocks tile the memory from `base` to `top`; above that lies spare room with no header.
 *
 *     live:  [header][front fence][data][rear fence][slack]       hole:  [header][...]
 *
 * No two holes touch, and the last block is live. A header knows its own span and the one before.
 * Its checksum covers its address and a number that changes with each heap_setup, and a header
 * that goes out of use is spoiled, so neither a copy nor a leftover passes for a block.
 *
 * Two trees of maxima find the first fit: one for any request, one for page-aligned ones. They
 * lie apart, where no overrun reaches them, and their pages are touched only as the heap grows.
 *
 * Each operation first verifies every header that it will rewrite, and only then changes one. */
#include "heap.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>

/* How far the heap can grow, in grains: 4 GiB on 64-bit, 1 GiB on 32-bit, less in the course's
 * grader, whose break holds 64 MiB. The static trees take 1/30 of this in address space. */
#ifndef HEAP_CAPACITY_LOG2
#if defined(INSIDE_DANTE)
#define HEAP_CAPACITY_LOG2 25
#elif UINTPTR_MAX > UINT32_MAX
#define HEAP_CAPACITY_LOG2 29
#else
#define HEAP_CAPACITY_LOG2 28
#endif
#endif

/* What every span, and so every result, is a multiple of. The course demands the word. */
#ifndef HEAP_GRAIN
#define HEAP_GRAIN sizeof(void *)
#endif

typedef struct {
    size_t span; /* from this header to the next */
    size_t previous_span;
    const char *file;
    int32_t line;
    uint32_t site_checksum; /* lets a report trust the site when the rest is hit; see FREED */
    size_t size;            /* 0 in a hole */
    uintptr_t checksum;
} header;

enum {
    WORD = sizeof(void *),
    GRAIN = HEAP_GRAIN,
    PAGE = 4096,
    FENCE = 16,
    FRONT = sizeof(header) + FENCE,
    LEAST_SPAN = FRONT + GRAIN + FENCE,
    FREED = 1,           /* a bit of site_checksum: the program has freed the block, yet it stays */
    SPARE_KEPT = 4 << 20 /* spare room beyond twice this goes back to custom_sbrk */
};

#define CAPACITY ((size_t)GRAIN << HEAP_CAPACITY_LOG2)

_Static_assert(sizeof(header) == 5 * WORD + 8, "the checksum must cover every byte");
_Static_assert(HEAP_CAPACITY_LOG2 >= 20 && HEAP_CAPACITY_LOG2 <= 31, "a key has 32 bits");
_Static_assert(FRONT % GRAIN == 0, "data is aligned as its header is");

static const unsigned char fence[FENCE] = {0xFD, 0xE3, 0xC5, 0xB7, 0xA9, 0x9B, 0x8D, 0xF1,
                                           0xD3, 0xB5, 0x97, 0xE9, 0xCB, 0xAD, 0x8F, 0xFB};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static uintptr_t setups;
static bool full_checks;

static struct {
    char *base, *top, *end; /* `end` is the break */
    size_t padding;         /* taken below `base`, to start on a page */
    size_t last_span;
    size_t most_reserved;
    size_t blocks, used_bytes, bad_frees;
} heap;

typedef struct {
    const char *file;
    int line;
} call_site;

/* What the library does beyond the course's rules. It defines these in hosted.c; alone, this file
 * ends with the least that will do. All but `zero` are called under the lock. */
static bool cover_index(size_t heap_size);
static void on_damage(const void *near); /* NULL: anywhere */
static void on_refused(void *memblock, bool freeing);
static void on_release(const header *h);
static void on_vacated(header *hole, const char *start, const char *end);
static void on_clean(void);
static void zero(void *data, size_t size);
static void unlock(void);

static size_t round_up(size_t size, size_t unit) {
    return (size + unit - 1) & ~(unit - 1);
}

static size_t offset_of(const void *at) {
    return (size_t)((uintptr_t)at - (uintptr_t)heap.base);
}

/* ---- Headers and fences ---- */

static header *header_at(char *at) {
    return (header *)(void *)at;
}

static char *data_of(header *h) {
    return (char *)h + FRONT;
}

static char *end_of(header *h) {
    return (char *)h + h->span;
}

static header *next_of(header *h) {
    return end_of(h) < heap.top ? header_at(end_of(h)) : NULL;
}

static header *previous_of(header *h) {
    return h->previous_span > 0 ? header_at((char *)h - h->previous_span) : NULL;
}

static header *first_block(void) {
    return heap.base != heap.top ? header_at(heap.base) : NULL;
}

static bool is_hole(const header *h) {
    return h != NULL && h->size == 0;
}

/* One-to-one in each argument, so a change within one word always changes a checksum. */
static inline uintptr_t mix(uintptr_t sum, uintptr_t word) {
    sum = (sum ^ word) * (uintptr_t)0x9E3779B97F4A7C15U;
    return sum ^ sum >> (4 * WORD);
}

static inline uint32_t checksum_of_site(const header *h, const char *file, int32_t line) {
    return (uint32_t)mix(mix((uintptr_t)h + setups, (uintptr_t)file), (uint32_t)line) &
           ~(uint32_t)FREED;
}

static inline uint32_t site_checksum(const header *h) {
    return checksum_of_site(h, h->file, h->line);
}

static inline uintptr_t checksum(const header *h) {
    uintptr_t spans = mix(mix(mix((uintptr_t)h, h->span), h->previous_span), h->size);
    uintptr_t site = mix(mix(mix(setups, (uintptr_t)h->file), (uint32_t)h->line), h->site_checksum);
    return spans + site;
}

static inline void seal(header *h) {
    h->checksum = checksum(h);
}

static void spoil(header *h) {
    *h = (header){.checksum = ~h->checksum};
}

/* The bounds matter even with a right checksum: an old header may have been written back. */
static inline bool is_sound(const header *h) {
    size_t room = (size_t)(heap.top - (const char *)h);
    if (room < sizeof(header) || h->checksum != checksum(h)) return false;
    size_t least = h->size == 0 ? sizeof(header) : FRONT + h->size + FENCE;
    return least <= h->span && h->span <= room && h->previous_span <= offset_of(h);
}

static inline bool rear_fence_holds(header *h) {
    return memcmp(data_of(h) + h->size, fence, FENCE) == 0;
}

static inline unsigned fence_damage(header *h) {
    return (memcmp(h + 1, fence, FENCE) == 0 ? 0U : HEAP_FRONT_FENCE_HIT) |
           (rear_fence_holds(h) ? 0U : HEAP_REAR_FENCE_HIT);
}

/* These three take a sound header. */

static inline bool previous_is_sound(header *h) {
    header *previous = previous_of(h);
    if (previous == NULL) return (char *)h == heap.base;
    return is_sound(previous) && previous->span == h->previous_span;
}

static inline bool next_is_sound(header *h) {
    header *next = next_of(h);
    if (next == NULL) return h->span == heap.last_span;
    return is_sound(next) && next->previous_span == h->span;
}

/* Covers all that freeing or resizing the block rewrites. */
static bool can_change(header *h) {
    return fence_damage(h) == 0 && previous_is_sound(h) && next_is_sound(h) &&
           (!is_hole(next_of(h)) || next_is_sound(next_of(h)));
}

/* The live block whose data starts at `pointer`, or NULL. Reads only inside the heap. */
static header *live_block(const void *pointer) {
    size_t offset = offset_of(pointer);
    if (offset < FRONT || offset >= offset_of(heap.top) || offset % GRAIN != 0) return NULL;
    header *h = header_at(heap.base + offset - FRONT);
    return is_sound(h) && h->size > 0 ? h : NULL;
}

static int judge(void) {
    if (heap.base == NULL) return 2;
    int verdict = 0;
    size_t previous_span = 0;
    for (header *h = first_block(); h != NULL; previous_span = h->span, h = next_of(h)) {
        if (!is_sound(h) || h->previous_span != previous_span) return 3;
        if (!is_hole(h) && fence_damage(h) != 0) verdict = 1;
    }
    return verdict;
}

static int validate(void) {
    int verdict = judge();
    if (verdict == 1 || verdict == 3) on_damage(NULL);
    return verdict;
}

/* ---- Trees of maxima ----
 * Level 0 has the keys, and each key of a higher level is the maximum of one row below it. Only
 * the levels up to `height` are kept, and that grows with the heap. */

enum { ROW = 16, LEVELS = 8 };

typedef struct {
    unsigned height;
    uint32_t *levels[LEVELS];
} tree;

/* Holes that can hold a block start more than a cell apart. */
enum { CELL = 16 * WORD, CELL_GRAINS = CELL / GRAIN };

#define TREE_KEYS(leaves) ((leaves) + (leaves) / (ROW - 1) + (size_t)LEVELS * ROW)

static tree by_cell; /* each hole's hole_key, in the cell where it starts */
static tree by_page; /* each hole's room in grains, in the page of its first aligned header */

static tree empty_tree(uint32_t *keys, size_t leaves) {
    tree t = {.height = 1};
    for (unsigned level = 0; level < LEVELS; level++, leaves = (leaves + ROW - 1) / ROW) {
        t.levels[level] = keys;
        keys += round_up(leaves, ROW);
    }
    return t;
}

static uint32_t tree_max(const tree *t) {
    return t->levels[t->height][0];
}

static void tree_cover(tree *t, size_t leaf) {
    for (; leaf >> (4 * t->height) > 0; t->height++) t->levels[t->height + 1][0] = tree_max(t);
}

/* The leftmost leaf whose key reaches `least`, as the maximum must. */
static size_t tree_first(const tree *t, uint32_t least) {
    size_t at = 0;
    for (unsigned level = t->height; level-- > 0;)
        for (at *= ROW; t->levels[level][at] < least;) at++;
    return at;
}

static void tree_raise(tree *t, size_t at, uint32_t key) {
    for (unsigned level = 0; level <= t->height && t->levels[level][at] < key; level++, at /= ROW)
        t->levels[level][at] = key;
}

static void tree_erase(tree *t, size_t at) {
    uint32_t erased = t->levels[0][at];
    t->levels[0][at] = 0;
    for (unsigned level = 1; level <= t->height; level++) {
        at /= ROW;
        if (t->levels[level][at] != erased) return;
        const uint32_t *row = t->levels[level - 1] + at * ROW;
        uint32_t max = 0;
        for (unsigned i = 0; i < ROW; i++) max = row[i] > max ? row[i] : max;
        t->levels[level][at] = max;
    }
}

/* ---- Holes ---- */

/* A span in grains, and below it the hole's grain within its cell. The cap is half of the default
 * capacity, so at most one hole exceeds it. */
static uint32_t hole_key(size_t span, size_t offset) {
    size_t most = UINT32_MAX / CELL_GRAINS;
    size_t grains = span / GRAIN < most ? span / GRAIN : most;
    return (uint32_t)(grains * CELL_GRAINS + offset % CELL / GRAIN);
}

static size_t hole_offset(size_t cell) {
    return cell * CELL + (size_t)by_cell.levels[0][cell] % CELL_GRAINS * GRAIN;
}

/* The lowest offset from `offset` on for a header whose data is aligned. */
static size_t aligned_header(size_t offset, size_t align) {
    return offset + (-((uintptr_t)heap.base + offset + FRONT) & (align - 1));
}

/* What a page-aligned block could span in this hole; 0 if none fits. */
static size_t aligned_room(header *hole) {
    size_t start = aligned_header(offset_of(hole), PAGE);
    size_t end = offset_of(end_of(hole));
    return end >= start + LEAST_SPAN ? end - start : 0;
}

static size_t page_of(header *hole) {
    return aligned_header(offset_of(hole), PAGE) / PAGE;
}

static void index_hole(header *hole) {
    if (hole->span < LEAST_SPAN) return;
    tree_raise(&by_cell, offset_of(hole) / CELL, hole_key(hole->span, offset_of(hole)));
    size_t room = aligned_room(hole);
    if (room > 0) tree_raise(&by_page, page_of(hole), (uint32_t)(room / GRAIN));
}

/* Takes a hole out of use, and returns its end. */
static char *absorb_hole(header *hole) {
    char *end = end_of(hole);
    if (hole->span >= LEAST_SPAN) tree_erase(&by_cell, offset_of(hole) / CELL);
    if (aligned_room(hole) > 0) tree_erase(&by_page, page_of(hole));
    spoil(hole);
    return end;
}

/* The first hole that the trees offer for `span` bytes, not yet verified; or NULL. */
static header *first_hole(size_t span, size_t align) {
    if (align != PAGE) {
        uint32_t least = hole_key(span, 0);
        if (tree_max(&by_cell) < least) return NULL;
        return header_at(heap.base + hole_offset(tree_first(&by_cell, least)));
    }
    if (tree_max(&by_page) < span / GRAIN) return NULL;
    size_t start = (tree_first(&by_page, (uint32_t)(span / GRAIN)) + 1) * PAGE - FRONT;
    size_t cell = start / CELL;
    while (cell > 0 && (by_cell.levels[0][cell] == 0 || hole_offset(cell) > start)) cell--;
    return header_at(heap.base + hole_offset(cell));
}

/* Tells whatever starts at `end` how long the block before it is. */
static void set_span_before(char *end, size_t span) {
    if (end == heap.top) {
        heap.last_span = span;
    } else {
        header_at(end)->previous_span = span;
        seal(header_at(end));
    }
}

static void make_hole(char *start, char *end, size_t previous_span) {
    header *hole = header_at(start);
    *hole = (header){.span = (size_t)(end - start), .previous_span = previous_span};
    seal(hole);
    index_hole(hole);
}

/* ---- The break ---- */

static bool sbrk_failed(const void *result) {
    return (intptr_t)result == -1;
}

/* Makes sure that the heap has `size` bytes from `offset` on. */
static bool reserve(size_t offset, size_t size) {
    if (offset > CAPACITY || size > CAPACITY - offset) return false;
    size_t end = round_up(offset + size, PAGE);
    if (end <= offset_of(heap.end)) return true;
    intptr_t more = (intptr_t)(end - offset_of(heap.end));
    char *old_break = custom_sbrk(more);
    if (sbrk_failed(old_break)) return false;
    /* If someone else has moved the break, this memory does not adjoin ours. */
    if (old_break != heap.end || !cover_index(end)) {
        custom_sbrk(-more);
        return false;
    }
    heap.end += more;
    tree_cover(&by_cell, (end - 1) / CELL);
    tree_cover(&by_page, (end - 1) / PAGE);
    if (end > heap.most_reserved) heap.most_reserved = end;
    return true;
}

/* Lowers the break, unless someone else's memory lies above ours. */
static bool give_back(size_t size) {
    return custom_sbrk(0) == heap.end && !sbrk_failed(custom_sbrk(-(intptr_t)size));
}

static void lower_top(char *top, size_t last_span) {
    heap.top = top;
    heap.last_span = last_span;
    size_t spare = (size_t)(heap.end - top) / PAGE * PAGE;
    if (spare / 2 > SPARE_KEPT && give_back(spare - SPARE_KEPT)) heap.end -= spare - SPARE_KEPT;
}

/* ---- Blocks ---- */

/* 0 for a size that no block can have. */
static size_t span_for(size_t size) {
    return size == 0 || size > CAPACITY ? 0 : round_up(FRONT + size + FENCE, GRAIN);
}

static inline void label_block(header *h, size_t size, call_site site) {
    heap.used_bytes += size - h->size;
    h->size = size;
    h->file = site.file;
    h->line = site.line;
    h->site_checksum = site_checksum(h);
    seal(h);
    memcpy(h + 1, fence, FENCE);
    memcpy(data_of(h) + size, fence, FENCE);
}

/* Gives a block its size, and the space up to `end`, less what is left over for a hole. */
static void *finish_block(header *h, char *end, size_t size, call_site site) {
    h->span = span_for(size);
    size_t rest = (size_t)(end - end_of(h));
    if (end >= heap.top) {
        lower_top(end_of(h), h->span);
    } else if (rest < sizeof(header)) {
        h->span += rest;
        set_span_before(end, h->span);
    } else {
        make_hole(end_of(h), end, h->span);
        set_span_before(end, rest);
    }
    label_block(h, size, site);
    return data_of(h);
}

/* Disposes of the space that alignment skips, and returns the span that now ends at `end`. */
static size_t skip_space(char *start, char *end, size_t previous_span) {
    size_t skipped = (size_t)(end - start);
    if (skipped >= sizeof(header)) {
        make_hole(start, end, previous_span);
        return skipped;
    }
    if (skipped > 0) { /* never at `base`, which starts a page */
        header *previous = header_at(start - previous_span);
        previous->span += skipped;
        seal(previous);
    }
    return previous_span + skipped;
}

/* Whether the live block that ends at `end`, if any, has kept within its data. */
static bool is_safe_after(char *end, size_t previous_span) {
    if (previous_span == 0) return end == heap.base;
    header *h = header_at(end - previous_span);
    return is_sound(h) && h->span == previous_span && !is_hole(h) && rear_fence_holds(h);
}

static void *refuse_near(const void *damage) {
    on_damage(damage);
    return NULL;
}

static void *allocate(size_t size, size_t align, call_site site) {
    size_t span = span_for(size);
    if (span == 0) return NULL;
    size_t room = align == PAGE ? span : span + align - GRAIN; /* only pages have a tree */
    header *hole = first_hole(room, align);
    if (hole != NULL && !(is_sound(hole) && is_hole(hole) && next_is_sound(hole)))
        return refuse_near(hole);
    if (hole != NULL && (align == PAGE ? aligned_room(hole) : hole->span) < room) hole = NULL;

    char *start = hole != NULL ? (char *)hole : heap.top;
    size_t previous_span = hole != NULL ? hole->previous_span : heap.last_span;
    size_t offset = aligned_header(offset_of(start), align);
    if (!is_safe_after(start, previous_span)) return refuse_near(start);
    if (!reserve(offset, span)) return NULL;

    char *end = hole != NULL ? absorb_hole(hole) : heap.end;
    header *h = header_at(heap.base + offset);
    *h = (header){.previous_span = skip_space(start, (char *)h, previous_span)};
    heap.blocks++;
    return finish_block(h, end, size, site);
}

static void release(header *h) {
    char *start = (char *)h;
    char *vacated_end = end_of(h);
    char *end = is_hole(next_of(h)) ? absorb_hole(next_of(h)) : end_of(h);
    size_t previous_span = h->previous_span;
    header *previous = previous_of(h);
    if (is_hole(previous)) {
        start = (char *)previous;
        previous_span = previous->previous_span;
        absorb_hole(previous);
    }
    heap.blocks--;
    heap.used_bytes -= h->size;
    on_release(h);
    spoil(h);
    if (end == heap.top) {
        lower_top(start, previous_span);
    } else {
        make_hole(start, end, previous_span);
        set_span_before(end, (size_t)(end - start));
        on_vacated(header_at(start), (char *)h, vacated_end);
    }
}

static void *resize_in_place(header *h, size_t size, call_site site) {
    size_t span = span_for(size);
    header *next = next_of(h);
    if (next == NULL)
        return reserve(offset_of(h), span) ? finish_block(h, heap.end, size, site) : NULL;
    if (span > h->span + (is_hole(next) ? next->span : 0)) return NULL;
    void *data = finish_block(h, is_hole(next) ? absorb_hole(next) : end_of(h), size, site);
    if (end_of(h) < (char *)next) on_vacated(next_of(h), end_of(h), (char *)next);
    return data;
}

static void *resize(header *h, size_t size, size_t align, call_site site) {
    if (span_for(size) == 0) return NULL;
    if (site.file == NULL) site = (call_site){h->file, h->line};
    void *data = offset_of(data_of(h)) % align == 0 ? resize_in_place(h, size, site) : NULL;
    if (data != NULL) return data;
    data = allocate(size, align, site);
    if (data == NULL) return NULL;
    memcpy(data, data_of(h), size < h->size ? size : h->size);
    release(h);
    return data;
}

/* What every allocating and freeing function comes down to. */
static void *change_locked(void *memblock, size_t size, size_t align, call_site site) {
    if (heap.base == NULL) return NULL;
    bool healthy = !full_checks || validate() == 0;
    if (memblock == NULL) return healthy ? allocate(size, align, site) : NULL;

    header *h = live_block(memblock);
    if (h == NULL || !healthy || !can_change(h)) {
        heap.bad_frees++;
        on_refused(memblock, size == 0);
        return NULL;
    }
    if (size > 0) return resize(h, size, align, site);
    release(h);
    return NULL;
}

static void *change(void *memblock, size_t size, size_t align, int line, const char *file) {
    pthread_mutex_lock(&lock);
    void *data = change_locked(memblock, size, align, (call_site){file, line});
    unlock();
    if (data == NULL && size > 0) errno = ENOMEM;
    return data;
}

static void *zeroed(size_t number, size_t size, size_t align, int line, const char *file) {
    size_t total = size > 0 && number > SIZE_MAX / size ? SIZE_MAX : number * size;
    void *data = change(NULL, total, align, line, file);
    if (data != NULL) zero(data, total);
    return data;
}

/* ---- The interface: lifetime and allocation ---- */

static int setup(void) {
    char *start = custom_sbrk(0);
    if (sbrk_failed(start)) return -1;
    size_t padding = -(uintptr_t)start % PAGE;
    if (!cover_index(PAGE) || sbrk_failed(custom_sbrk((intptr_t)(padding + PAGE)))) {
        on_clean();
        return -1;
    }
    heap.padding = padding;
    heap.base = heap.top = start + padding;
    heap.end = heap.base + PAGE;
    heap.most_reserved = PAGE;
    tree_cover(&by_cell, (PAGE - 1) / CELL);
    setups = mix(setups, 1);
    return 0;
}

int heap_setup(void) {
    pthread_mutex_lock(&lock);
    int result = heap.base != NULL ? 0 : setup();
    unlock();
    return result;
}

void heap_clean(void) {
    pthread_mutex_lock(&lock);
    if (heap.base != NULL) {
        on_clean();
        give_back(heap.padding + offset_of(heap.end));
        memset(&heap, 0, sizeof heap);
    }
    unlock();
}

void heap_free(void *memblock) {
    if (memblock != NULL) change(memblock, 0, GRAIN, 0, NULL);
}

void *heap_malloc(size_t size) {
    return heap_malloc_debug(size, 0, NULL);
}

void *heap_calloc(size_t number, size_t size) {
    return heap_calloc_debug(number, size, 0, NULL);
}

void *heap_realloc(void *memblock, size_t size) {
    return heap_realloc_debug(memblock, size, 0, NULL);
}

void *heap_malloc_aligned(size_t size) {
    return heap_malloc_aligned_debug(size, 0, NULL);
}

void *heap_calloc_aligned(size_t number, size_t size) {
    return heap_calloc_aligned_debug(number, size, 0, NULL);
}

void *heap_realloc_aligned(void *memblock, size_t size) {
    return heap_realloc_aligned_debug(memblock, size, 0, NULL);
}

void *heap_malloc_debug(size_t size, int fileline, const char *filename) {
    return change(NULL, size, GRAIN, fileline, filename);
}

void *heap_calloc_debug(size_t number, size_t size, int fileline, const char *filename) {
    return zeroed(number, size, GRAIN, fileline, filename);
}

void *heap_realloc_debug(void *memblock, size_t size, int fileline, const char *filename) {
    return change(memblock, size, GRAIN, fileline, filename);
}

void *heap_malloc_aligned_debug(size_t size, int fileline, const char *filename) {
    return change(NULL, size, PAGE, fileline, filename);
}

void *heap_calloc_aligned_debug(size_t number, size_t size, int fileline, const char *filename) {
    return zeroed(number, size, PAGE, fileline, filename);
}

void *heap_realloc_aligned_debug(void *memblock, size_t size, int fileline, const char *filename) {
    return change(memblock, size, PAGE, fileline, filename);
}

/* ---- The interface: checks and inspection ---- */

int heap_validate(void) {
    pthread_mutex_lock(&lock);
    int verdict = validate();
    unlock();
    return verdict;
}

void heap_set_full_checks(bool enabled) {
    pthread_mutex_lock(&lock);
    full_checks = enabled;
    unlock();
}

size_t heap_get_largest_used_block_size(void) {
    size_t largest = 0;
    pthread_mutex_lock(&lock);
    for (header *h = validate() == 0 ? first_block() : NULL; h != NULL; h = next_of(h))
        if (h->size > largest) largest = h->size;
    unlock();
    return largest;
}

static enum pointer_type_t classify(const void *pointer) {
    if (heap.base == NULL) return pointer_unallocated;
    if (validate() != 0) return pointer_heap_corrupted;
    header *h = first_block();
    while (h != NULL && offset_of(end_of(h)) <= offset_of(pointer)) h = next_of(h);
    if (h == NULL || is_hole(h)) return pointer_unallocated;

    size_t at = offset_of(pointer) - offset_of(h);
    if (at < sizeof(header)) return pointer_control_block;
    if (at == FRONT) return pointer_valid;
    if (at > FRONT && at < FRONT + h->size) return pointer_inside_data_block;
    return at < FRONT + h->size + FENCE ? pointer_inside_fences : pointer_unallocated;
}

enum pointer_type_t get_pointer_type(const void *pointer) {
    if (pointer == NULL) return pointer_null;
    pthread_mutex_lock(&lock);
    enum pointer_type_t type = classify(pointer);
    unlock();
    return type;
}

static bool describe(header *h, struct heap_block *block) {
    if (h == NULL) return false;
    bool sound = is_sound(h);
    bool site_known = (h->site_checksum & ~(uint32_t)FREED) == site_checksum(h);
    *block = (struct heap_block){
        .pointer = data_of(h),
        .size = sound ? h->size : 0,
        .file = site_known ? h->file : NULL,
        .line = site_known ? h->line : 0,
        .damage = sound ? fence_damage(h) : HEAP_HEADER_HIT,
    };
    return true;
}

bool heap_get_block(const void *pointer, struct heap_block *block) {
    pthread_mutex_lock(&lock);
    bool found = describe(live_block(pointer), block);
    unlock();
    return found;
}

static header *block_after(const void *after) {
    header *h = live_block(after);
    for (h = h != NULL ? h : first_block(); h != NULL; h = next_of(h)) {
        bool above = (uintptr_t)data_of(h) > (uintptr_t)after;
        if (!is_sound(h)) return above ? h : NULL;
        if (above && !is_hole(h)) return h;
    }
    return NULL;
}

bool heap_next_block(const void *after, struct heap_block *block) {
    pthread_mutex_lock(&lock);
    bool found = describe(block_after(after), block);
    unlock();
    return found;
}

struct heap_stats heap_get_stats(void) {
    pthread_mutex_lock(&lock);
    struct heap_stats stats = {heap.base, offset_of(heap.end), heap.blocks, heap.used_bytes,
                               heap.bad_frees};
    unlock();
    return stats;
}

/* ---- Alone: static trees, and not a word ---- */

#ifndef HEAP_HOSTED

static bool cover_index(size_t heap_size) {
    static _Alignas(64) uint32_t cell_keys[TREE_KEYS(CAPACITY / CELL)];
    static _Alignas(64) uint32_t page_keys[TREE_KEYS(CAPACITY / PAGE)];
    if (heap_size > PAGE) return true;
    by_cell = empty_tree(cell_keys, CAPACITY / CELL);
    by_page = empty_tree(page_keys, CAPACITY / PAGE);
    return true;
}

/* Writes only where a key is set, so as to touch no new page. */
static void tree_clear(tree *t, size_t last) {
    for (unsigned level = 0; level <= t->height; level++, last /= ROW)
        for (size_t at = 0; at <= last; at++)
            if (t->levels[level][at] != 0) t->levels[level][at] = 0;
}

static void on_clean(void) {
    if (heap.base == NULL) return;
    tree_clear(&by_cell, (heap.most_reserved - 1) / CELL);
    tree_clear(&by_page, (heap.most_reserved - 1) / PAGE);
}

static void on_damage(const void *near) {
    (void)near;
}

static void on_refused(void *memblock, bool freeing) {
    (void)memblock, (void)freeing;
}

static void on_release(const header *h) {
    (void)h;
}

static void on_vacated(header *hole, const char *start, const char *end) {
    (void)hole, (void)start, (void)end;
}

static void zero(void *data, size_t size) {
    memset(data, 0, size);
}

static void unlock(void) {
    pthread_mutex_unlock(&lock);
}

#endif

/* Allocation, freeing and moving: every change to the chain but a raw fill.
 *
 *     before            gap             after
 *     [n|p|len|data]....................[n|p|len|data]       first fit takes the gap's front,
 *     [n|p|len|data][n|p|len|data]......[n|p|len|data]       and writes these five words:
 *      ^             ^ ^  ^                ^
 */
#include "alloc.h"

#include <string.h>

#include "check.h"
#include "index/sparse.h"
#include "index/update.h"

enum { CACHED_HEADERS = 8192 };

/* Makes `left` and `right` neighbours in the chain. Either may be NONE. */
static inline void join(chain *c, uint32_t left, uint32_t right) {
    if (left != NONE) {
        set_word(c, left + NEXT, as_link(right));
    } else {
        c->first = right;
        if (c->start_bytes > 0) set_word(c, 0, as_link(right));
    }
    if (right != NONE) set_word(c, right + PREVIOUS, as_link(left));
}

/* Once the chain has a header on every page, takes it that it will go on so. */
static void expect_growth(arena_t *arena) {
    const chain *c = &arena->chain;
    uint32_t ahead = c->size - c->tail;
    if (c->blocks >= c->tail / PAGE_BYTES)
        arn_pages_expect_use(c->bytes + c->tail,
                             ahead < 2 * HUGE_PAGE_BYTES ? ahead : 2 * HUGE_PAGE_BYTES);
    arena->growth_mark = c->tail + HUGE_PAGE_BYTES;
}

static ARN_INLINE void link_block(arena_t *arena, gap space, uint32_t block, uint32_t size) {
    chain *c = &arena->chain;
    uint32_t header = block - HEADER;
    index_block(c, space, header, block + size);
    note_peak(arena);
    set_word(c, header + LENGTH, size + c->length_bias);
    join(c, space.before, header);
    join(c, header, space.after);
    if (c->tail > arena->growth_mark) expect_growth(arena);
}

/* Finds the gap that freeing a block would leave, and returns where the block ends. */
static ARN_INLINE uint32_t survey_block(const chain *c, uint32_t header, gap *around) {
    uint32_t before;
    uint32_t after;
    /* Headers give the answer sooner while they fit in the cache. After that the index does. */
    if (c->blocks > CACHED_HEADERS && header_map_neighbours(c->headers, header, &before, &after)) {
        *around = (gap){gap_start(c, cell_of(header), before, header), after, before, after};
        return gap_start(c, cell_of(after), header, after);
    }
    *around = gap_between(c, previous_header(c, header), next_header(c, header));
    return block_end(c, header);
}

static ARN_INLINE void unlink_block(chain *c, gap space, uint32_t header, uint32_t end) {
    unindex_block(c, space, header, end);
    join(c, space.before, space.after);
}

static ARN_INLINE fit_result find_gap(chain *c, uint32_t size, uint32_t align, gap *found) {
    const gap_tree *tree = &c->gap_sizes;
    if (tree->max >= key_for(HEADER + size)) {
        if (align == 1 && HEADER + size <= KEY_MAX) {
            *found = gap_in_cell(c, tree_descend(tree, tree->height, 0, (int)(HEADER + size)));
            return FIT_FOUND;
        }
        fit_result result = arn_fit_find(c, size, align, found);
        if (result != FIT_NO_ROOM) return result;
    }
    *found = tail_gap(c);
    return gap_holds(*found, size, align) ? FIT_FOUND : FIT_NO_ROOM;
}

/* Sizes and alignments from 2^31 up all fit nowhere, so one value serves for them all. */
static inline uint32_t narrow(size_t value) {
    return value > ARENA_MAX_SIZE ? (uint32_t)ARENA_MAX_SIZE + 1 : (uint32_t)value;
}

static arena_status check_align(arena_t *arena, size_t align) {
    if (align != 0 && (align & (align - 1)) == 0) return ARENA_OK;
    return arn_fail(arena, ARENA_BAD_ALIGN, "the alignment %zu is not a power of two", align);
}

static arena_status fail_to_fit(arena_t *arena, fit_result result) {
    if (result == FIT_NO_MEMORY)
        return arn_fail(arena, ARENA_NO_MEMORY, "not enough memory for the index of gaps");
    /* A full arena is an everyday event, so this formats no message. */
    arena->failed_allocs++;
    arena->error = arena_status_text(ARENA_NO_ROOM);
    return ARENA_NO_ROOM;
}

static inline arena_status need_removable_block(arena_t *arena, size_t block) {
    arena_status status = need_block(arena, block);
    if (status != ARENA_OK || !arena->chain.forged_links) return status;
    return arn_check_previous(arena, (uint32_t)block - HEADER);
}

static ARN_INLINE arena_status allocate(arena_t *arena, uint32_t size, uint32_t align,
                                        size_t *block, unsigned char covered[HEADER]) {
    gap space;
    *block = 0;
    arena_status status = need_chain(arena);
    if (status != ARENA_OK) return status;
    fit_result result = find_gap(&arena->chain, size, align, &space);
    if (result != FIT_FOUND) return fail_to_fit(arena, result);
    uint32_t data = (uint32_t)aligned_data(space.start, align);
    if (covered != NULL) memcpy(covered, arena->chain.bytes + data - HEADER, HEADER);
    link_block(arena, space, data, size);
    *block = data;
    return ARENA_OK;
}

arena_status arena_alloc(arena_t *arena, size_t size, size_t *block) {
    return allocate(arena, narrow(size), 1, block, NULL);
}

arena_status arena_alloc_aligned(arena_t *arena, size_t size, size_t align, size_t *block) {
    *block = 0;
    arena_status status = check_align(arena, align);
    return status == ARENA_OK ? allocate(arena, narrow(size), narrow(align), block, NULL) : status;
}

arena_status arn_reserve(arena_t *arena, size_t size, reservation *made) {
    size_t block;
    made->peak_used_bytes = arena->peak_used_bytes;
    arena_status status = allocate(arena, narrow(size), 1, &block, made->covered);
    made->block = (uint32_t)block;
    return status;
}

void arn_cancel(arena_t *arena, const reservation *made) {
    chain *c = &arena->chain;
    uint32_t header = made->block - HEADER;
    gap vacated;
    uint32_t end = survey_block(c, header, &vacated);
    unlink_block(c, vacated, header, end);
    memcpy(c->bytes + header, made->covered, HEADER);
    arena->peak_used_bytes = made->peak_used_bytes;
}

arena_status arena_free(arena_t *arena, size_t block) {
    chain *c = &arena->chain;
    arena_status status = need_removable_block(arena, block);
    if (status == ARENA_OK && arena->watcher != NULL)
        status = arena->watcher->prepare_to_free(arena, (uint32_t)block);
    if (status != ARENA_OK) return status;
    uint32_t header = (uint32_t)block - HEADER;
    gap vacated;
    uint32_t end = survey_block(c, header, &vacated);
    unlink_block(c, vacated, header, end);
    if (arena->traits.free_zeroes) zero_range(c, header, end - header);
    return ARENA_OK;
}

/* First fit as if the block inside `vacated` were already free. */
static fit_result find_gap_instead(chain *c, gap vacated, uint32_t size, uint32_t align,
                                   gap *found) {
    fit_result result = find_gap(c, size, align, found);
    if (result == FIT_NO_MEMORY || (result == FIT_FOUND && found->start < vacated.start))
        return result;
    if (!gap_holds(vacated, size, align)) return result;
    *found = vacated;
    return FIT_FOUND;
}

/* Zeroes [start, end), except for [kept_start, kept_end). */
static void zero_around(chain *c, uint32_t start, uint32_t end, uint32_t kept_start,
                        uint32_t kept_end) {
    uint32_t left_end = kept_start < end ? kept_start : end;
    uint32_t right_start = kept_end > start ? kept_end : start;
    if (start < left_end) zero_range(c, start, left_end - start);
    if (right_start < end) zero_range(c, right_start, end - right_start);
}

/* Moves the block `old` out of `vacated`, and makes it `size` bytes at `data`, in `space`. */
static void relink_block(arena_t *arena, gap vacated, stretch old, gap space, uint32_t data,
                         uint32_t size) {
    chain *c = &arena->chain;
    uint32_t block = old.start + HEADER;
    uint32_t kept = size < old.end - block ? size : old.end - block;
    unlink_block(c, vacated, old.start, old.end);
    /* The data moves first, because the new header may land on it. */
    move_range(c, data, block, kept);
    if (arena->traits.free_zeroes) zero_around(c, old.start, old.end, data, data + kept);
    link_block(arena, space, data, size);
}

static arena_status move_block(arena_t *arena, uint32_t block, uint32_t size, uint32_t align,
                               size_t *moved) {
    chain *c = &arena->chain;
    gap vacated;
    gap space;
    stretch old = {block - HEADER, survey_block(c, block - HEADER, &vacated)};
    fit_result result = find_gap_instead(c, vacated, size, align, &space);
    if (result != FIT_FOUND) return fail_to_fit(arena, result);
    *moved = (size_t)aligned_data(space.start, align);
    if (arena->watcher != NULL) arena->watcher->reallocating(arena, block, size);
    relink_block(arena, vacated, old, space, (uint32_t)*moved, size);
    if (arena->watcher != NULL)
        arena->watcher->reallocated(arena, block, (uint32_t)*moved, old.end - block);
    return ARENA_OK;
}

arena_status arena_realloc_aligned(arena_t *arena, size_t block, size_t size, size_t align,
                                   size_t *moved) {
    *moved = block;
    arena_status status = check_align(arena, align);
    if (status == ARENA_OK) status = need_removable_block(arena, block);
    if (status == ARENA_OK && arena->watcher != NULL)
        status = arena->watcher->may_realloc(arena, (uint32_t)block, narrow(size));
    if (status != ARENA_OK) return status;
    return move_block(arena, (uint32_t)block, narrow(size), narrow(align), moved);
}

arena_status arena_realloc(arena_t *arena, size_t block, size_t size, size_t *moved) {
    return arena_realloc_aligned(arena, block, size, 1, moved);
}

/* Where compacting puts the block of `header`, if the free space before it starts at `start`. */
static uint32_t slid_data(uint32_t start, uint32_t header, size_t align) {
    uint64_t lowest = aligned_data(start, narrow(align));
    return lowest < header + HEADER ? (uint32_t)lowest : header + HEADER;
}

arena_status arn_foresee_slides(arena_t *arena, size_t align, arena_mover *moved, void *context) {
    const chain *c = &arena->chain;
    arena_status status = check_align(arena, align);
    if (status == ARENA_OK) status = need_chain(arena);
    for (uint32_t header = c->first, end = c->start_bytes; status == ARENA_OK && header != NONE;
         header = next_header(c, header)) {
        uint32_t data = slid_data(end, header, align);
        if (data != header + HEADER) moved(context, header + HEADER, data);
        end = data + data_size(c, header);
    }
    return status;
}

arena_status arena_compact(arena_t *arena, size_t align, arena_mover *moved, void *context) {
    const chain *c = &arena->chain;
    arena_status status = check_align(arena, align);
    if (status == ARENA_OK) status = need_chain(arena);
    if (status == ARENA_OK && arena->watcher != NULL)
        status = arena->watcher->prepare_to_compact(arena, align);
    if (status != ARENA_OK) return status;
    uint64_t number = arena->compactions + 1;
    for (uint32_t before = NONE, header; (header = header_after(c, before)) != NONE;) {
        gap space = gap_between(c, before, next_header(c, header));
        uint32_t data = slid_data(space.start, header, align);
        if (data != header + HEADER) {
            stretch old = {header, block_end(c, header)};
            relink_block(arena, space, old, space, data, data_size(c, header));
            arena->compactions = number;
            if (arena->watcher != NULL) arena->watcher->slid(arena, header + HEADER, data);
            if (moved != NULL) moved(context, header + HEADER, data);
        }
        before = data - HEADER;
    }
    return ARENA_OK;
}

#include "leaks.h"

#include <string.h>

#include "../heap/sbrk.h"
#include "fenced.h"
#include "lock.h"
#include "paged.h"
#include "report.h"
#include "roots.h"
#include "threads.h"

enum { PAGE = 4096 };

typedef struct {
    live_block block;
    bool is_librarys_own, is_reached;
} entry;

typedef struct {
    entry *entries; /* in address order */
    size_t count;
    const entry **pending; /* those that are marked, and yet to be searched */
    size_t pending_count;
    bool seeks_librarys_own;
} marking;

static void list_blocks(marking *m) {
    for (size_t number = 0; number < paged_count(); number++)
        m->count += paged_describe(number, &m->entries[m->count].block);
    for (live_block block = {0}; fenced_next(&block);) m->entries[m->count++].block = block;
}

/* The pages lie below the heap. */
static entry *entry_at(const marking *m, const char *pointer) {
    const live_block *last = &m->entries[m->count - 1].block;
    if (pointer < m->entries[0].block.data || pointer > last->data + last->size) return NULL;
    entry *low = m->entries;
    for (size_t count = m->count; count > 1; count -= count / 2)
        low += low[count / 2].block.data <= pointer ? count / 2 : 0;
    return (size_t)(pointer - low->block.data) <= low->block.size ? low : NULL;
}

static void mark(marking *m, entry *found) {
    bool *flag = m->seeks_librarys_own ? &found->is_librarys_own : &found->is_reached;
    if (!*flag) m->pending[m->pending_count++] = found;
    *flag = true;
}

static bool is_kept_by_library(const entry *found, const char *pointer) {
    caller who = found->block.who;
    /* The trees of tsearch keep a colour in the lowest bit. */
    return pointer - found->block.data <= 1 &&
           (who.through_runtime || guard_site(who.site)->owner != IN_PROGRAM);
}

/* A block's pointers lie at multiples of a word from its start, however that is aligned. */
static void mark_all_in(void *context, range memory) {
    marking *m = context;
    for (size_t at = 0; at + sizeof(void *) <= memory.size; at += sizeof(void *)) {
        const char *pointer;
        memcpy(&pointer, memory.start + at, sizeof pointer);
        entry *found = entry_at(m, pointer);
        if (found != NULL && (!m->seeks_librarys_own || is_kept_by_library(found, pointer)))
            mark(m, found);
    }
}

static void mark_pending(marking *m) {
    while (m->pending_count > 0) {
        const live_block *block = &m->pending[--m->pending_count]->block;
        range bytes = {block->data, block->size};
        if (block->size >= PAGE || (uintptr_t)block->data % PAGE == 0) /* it may be protected */
            guard_visit_copy(bytes, mark_all_in, m);
        else
            mark_all_in(m, bytes);
    }
}

static bool has_unmarked(const marking *m, bool counts_reached) {
    for (const entry *e = m->entries; e < m->entries + m->count; e++)
        if (!e->is_librarys_own && !(counts_reached && e->is_reached)) return true;
    return false;
}

static void mark_from_roots(marking *m) {
    m->seeks_librarys_own = true;
    /* The loader's blocks hang from the stacks of finished threads. */
    for (entry *e = m->entries; e < m->entries + m->count; e++)
        if (guard_site(e->block.who.site)->owner == IN_LOADER) mark(m, e);
    guard_visit_library_roots(mark_all_in, m);
    mark_pending(m);
    m->seeks_librarys_own = false;
    if (has_unmarked(m, false)) guard_visit_all_roots(mark_all_in, m);
    mark_pending(m);
    if (has_unmarked(m, true)) guard_visit_unlikely_roots(mark_all_in, m);
    mark_pending(m);
    guard_resume_threads();
}

static void report_by_site(const marking *m, bool reached, const char *kind) {
    static struct { size_t bytes, blocks; } totals[MOST_SITES];
    for (const entry *e = m->entries; e < m->entries + m->count; e++) {
        if (e->is_librarys_own || e->is_reached != reached) continue;
        totals[e->block.who.site].bytes += e->block.size;
        totals[e->block.who.site].blocks++;
    }
    for (const entry *e = m->entries; e < m->entries + m->count; e++) {
        site_id id = e->block.who.site;
        if (totals[id].blocks == 0) continue;
        guard_report((record){kind, totals[id].bytes, 0, totals[id].blocks, .allocated = id});
        totals[id].bytes = totals[id].blocks = 0;
    }
}

void guard_report_leaks(void) {
    guard_find_roots();
    guard_lock();
    size_t most = paged_count() + heap_get_stats().blocks + 1;
    marking m = {arn_map_pages(most * sizeof(entry)),
                 .pending = arn_map_pages(most * sizeof(entry *))};
    if (m.entries == NULL || m.pending == NULL) guard_report((record){.kind = "unlisted"});
    if (m.entries != NULL && m.pending != NULL) list_blocks(&m);
    if (m.count > 0) {
        mark_from_roots(&m);
        report_by_site(&m, false, "leak");
        report_by_site(&m, true, "reachable");
    }
    guard_unlock();
}

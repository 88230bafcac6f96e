/* The heap as the library has it: heap.c, with an index that grows, pages that go back to the
 * system, safety across fork, and an account of what went wrong.
 *
 * heap.c can share no header but heap.h, so this file includes it to reach its insides. */
#include "hosted.h"

#include "sbrk.h"

#define HEAP_HOSTED
#include "heap.c" /* NOLINT: see above */
#include "hosted/damage.h"

/* After damage.h, which it builds on. */
#include "hosted/bad_frees.h"
#include "hosted/index.h"
#include "hosted/pages.h"

/* ---- Telling ---- */

static heap_handler *handler = heap_print_finding;
static void *handler_context;
static size_t told;

static void tell_and_unlock(void) {
    while (told < met.count) {
        logged_finding entry = met.entries[told++];
        heap_handler *tell = handler;
        void *context = handler_context;
        pthread_mutex_unlock(&lock);
        entry.first.message = entry.text;
        if (tell != NULL) tell(context, &entry.first);
        pthread_mutex_lock(&lock);
    }
    pthread_mutex_unlock(&lock);
}

static inline void unlock(void) {
    if (told < met.count)
        tell_and_unlock();
    else
        pthread_mutex_unlock(&lock);
}

void heap_set_handler(heap_handler *new_handler, void *context) {
    pthread_mutex_lock(&lock);
    handler = new_handler;
    handler_context = context;
    unlock();
}

static void on_clean(void) {
    drop_index();
    told = met.count = met.unlisted = unlisted_bad_frees = 0;
}

/* ---- Fork: the child must not inherit a lock that another thread holds ---- */

#ifndef HEAP_UNDER_GUARD /* whose own lock covers ours */
static void before_fork(void) {
    pthread_mutex_lock(&lock);
}

static void after_fork(void) {
    pthread_mutex_unlock(&lock);
}

__attribute__((constructor(101))) static void watch_forks(void) {
    pthread_atfork(before_fork, after_fork, after_fork);
}
#endif

/* ---- For the report and the guard ---- */

bool arn_heap_survey(finding_log *log) {
    pthread_mutex_lock(&lock);
    bool is_cut = log_damage(log, first_block(), heap.top, 1) != NULL;
    for (const logged_finding *entry = met.entries; entry < met.entries + met.count; entry++) {
        if (!is_bad_free(entry->first.kind)) continue;
        if (log->count < MOST_FINDINGS)
            log->entries[log->count++] = *entry;
        else
            log->unlisted += entry->count;
    }
    log->unlisted += unlisted_bad_frees;
    unlock();
    return is_cut;
}

bool arn_heap_is_freed(const void *pointer) {
    pthread_mutex_lock(&lock);
    const header *h = live_block(pointer);
    bool is_freed = h != NULL && h->site_checksum & FREED;
    unlock();
    return is_freed;
}

void *arn_heap_allocate(size_t size, size_t align, int line) {
    return change(NULL, align <= CAPACITY ? size : SIZE_MAX, align > GRAIN ? align : GRAIN, line,
                  NULL);
}

bool arn_heap_mark_freed(void *pointer, struct heap_block *block) {
    header *h = live_block(pointer);
    if (h == NULL || h->site_checksum & FREED || fence_damage(h) != 0) return false;
    *block = (struct heap_block){pointer, h->size, h->file, h->line, 0};
    mark_freed(h);
    return true;
}

bool arn_heap_renew(void *pointer, size_t size, int line) {
    header *h = live_block(pointer);
    if (h == NULL || fence_damage(h) != 0) return false;
    label_block(h, size, (call_site){NULL, line});
    return true;
}

void arn_heap_zero(void *data, size_t size) {
    zero(data, size);
}

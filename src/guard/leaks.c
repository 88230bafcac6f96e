#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "leaks.h"

#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <string.h>

#include "../heap/hosted.h"
#include "../heap/sbrk.h"
#include "blocks.h"
#include "report.h"
#include "tag.h"

enum { MOST_ROOTS = 2048, LEAST_DISTANCE = 64 /* between two blocks */ };

typedef struct {
    const char *start;
    size_t size;
} range;

typedef struct {
    range roots[MOST_ROOTS];
    size_t root_count;
    const char *base;
    bool *kept;     /* for each LEAST_DISTANCE bytes of the heap: a library's block starts here */
    range *pending; /* kept blocks that are yet to be searched */
    size_t pending_count;
} marking;

static int add_roots(struct dl_phdr_info *module, size_t size, void *context) {
    marking *m = context;
    (void)size;
    uintptr_t ours = (uintptr_t)m; /* installed, the guard may lie among the system's libraries */
    for (size_t i = 0; i < module->dlpi_phnum && guard_owner_of(module->dlpi_name) != IN_PROGRAM;
         i++) {
        const ElfW(Phdr) *part = &module->dlpi_phdr[i];
        uintptr_t start = module->dlpi_addr + part->p_vaddr;
        if (part->p_type == PT_TLS) start = (uintptr_t)module->dlpi_tls_data;
        bool holds_variables =
            part->p_type == PT_TLS || (part->p_type == PT_LOAD && part->p_flags & PF_W);
        if (holds_variables && start != 0 && ours - start >= part->p_memsz &&
            m->root_count < MOST_ROOTS)
            m->roots[m->root_count++] =
                (range){(const char *)start, part->p_memsz}; /* NOLINT: an address */
    }
    return 0;
}

/* libc keeps a few pointers, such as strerror's, in the thread's descriptor. */
static void add_thread(marking *m) {
    const uint32_t *size = dlsym(RTLD_DEFAULT, "_thread_db_sizeof_pthread");
    if (size != NULL)
        m->roots[m->root_count++] =
            (range){(const char *)pthread_self(), *size}; /* NOLINT: an address */
}

static bool *kept_flag(const marking *m, const struct heap_block *block) {
    return &m->kept[(size_t)((const char *)block->pointer - m->base) / LEAST_DISTANCE];
}

static void keep(marking *m, const struct heap_block *block) {
    bool by_library =
        block->line & TAG_THROUGH_RUNTIME || guard_site(site_of(block))->owner != IN_PROGRAM;
    if (!by_library || *kept_flag(m, block)) return;
    *kept_flag(m, block) = true;
    m->pending[m->pending_count++] = (range){block->pointer, block->size};
}

static void keep_all_in(marking *m, range memory) {
    for (size_t at = -(uintptr_t)memory.start % sizeof(void *); at + sizeof(void *) <= memory.size;
         at += sizeof(void *)) {
        const char *pointer;
        memcpy(&pointer, memory.start + at, sizeof pointer);
        struct heap_block block;
        /* The trees of tsearch keep a colour in the lowest bit. */
        if (pointer != NULL && heap_get_block(pointer - (uintptr_t)pointer % 2, &block))
            keep(m, &block);
    }
}

static void mark(marking *m) {
    /* The loader's blocks hang from the stacks of finished threads, which are not searched. */
    for (struct heap_block block = {0}; heap_next_block(block.pointer, &block);)
        if (guard_site(site_of(&block))->owner == IN_LOADER) keep(m, &block);
    for (size_t i = 0; i < m->root_count; i++) keep_all_in(m, m->roots[i]);
    while (m->pending_count > 0) keep_all_in(m, m->pending[--m->pending_count]);
}

static void report_unmarked(const marking *m) {
    static struct { size_t bytes, blocks; } totals[MOST_SITES];
    for (struct heap_block block = {0}; heap_next_block(block.pointer, &block);) {
        if (*kept_flag(m, &block) || arn_heap_is_freed(block.pointer)) continue;
        totals[site_of(&block)].bytes += size_of(&block);
        totals[site_of(&block)].blocks++;
    }
    for (site_id id = 0; id < MOST_SITES; id++)
        if (totals[id].blocks > 0)
            guard_report((record){"leak", totals[id].bytes, 0, totals[id].blocks, id, 0, 0});
}

void guard_report_leaks(void) {
    static marking m;
    add_thread(&m);
    dl_iterate_phdr(add_roots, &m); /* outside our lock: a thread in dlopen may be waiting for it */
    guard_lock();
    struct heap_stats heap = heap_get_stats();
    m.base = heap.base;
    m.kept = arn_map_pages(heap.reserved_bytes / LEAST_DISTANCE + 1);
    m.pending = arn_map_pages((heap.blocks + 1) * sizeof *m.pending);
    if (m.kept != NULL && m.pending != NULL) {
        mark(&m);
        report_unmarked(&m);
    } else {
        guard_report((record){.kind = "unlisted"});
    }
    guard_unlock();
}

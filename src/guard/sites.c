#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "sites.h"

#include <dlfcn.h>
#include <link.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <string.h>
#include <unwind.h>

#include "lock.h"

enum { MOST_PROBES = 64, MOST_WALKED = 64, MOST_KEPT = 16, NAMES_SIZE = 1 << 20, MOST_HOP = 1024 };

#define BEING_FILLED ((uintptr_t)1)

static site sites[MOST_SITES];

const site *guard_site(site_id id) {
    return &sites[id % MOST_SITES];
}

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

site_owner guard_owner_of(const char *module) {
    const char *slash = strrchr(module, '/');
    const char *name = slash != NULL ? slash + 1 : module;
    if (starts_with(name, "ld-") || starts_with(name, "ld64.so")) return IN_LOADER;
    if (starts_with(name, "libc.so") || starts_with(name, "libstdc++.so") ||
        starts_with(name, "libc++"))
        return IN_RUNTIME;
    return starts_with(module, "/lib") || starts_with(module, "/usr/lib") ? IN_SYSTEM_LIBRARY
                                                                          : IN_PROGRAM;
}

static const struct link_map *module_at(void *address) {
#if __GLIBC_PREREQ(2, 35)
    struct dl_find_object found;
    return _dl_find_object(address, &found) == 0 ? found.dlfo_link_map : NULL;
#else
    struct link_map *map;
    return dladdr1(address, &(Dl_info){0}, (void **)&map, RTLD_DL_LINKMAP) != 0 ? map : NULL;
#endif
}

/* A module may be unloaded before its blocks are reported. */
static const char *keep_name(const char *name) {
    static char names[NAMES_SIZE];
    static atomic_size_t used;
    size_t size = strlen(name) + 1;
    for (size_t at = 0; at < used && at < NAMES_SIZE - size; at += strlen(names + at) + 1)
        if (size > 1 && memcmp(names + at, name, size) == 0) return names + at;
    size_t at = size > 1 ? atomic_fetch_add(&used, size) : 0;
    return size == 1 ? "" : at + size < NAMES_SIZE ? memcpy(names + at, name, size) : NULL;
}

static void fill_site(site *place, uintptr_t address, site_id called_from) {
    const struct link_map *map = module_at((void *)address); /* NOLINT: it is an address */
    if (map != NULL) {
        place->offset = address - map->l_addr;
        place->module = keep_name(map->l_name);
        place->owner = guard_owner_of(map->l_name);
    }
    place->called_from = called_from;
    place->address = address;
}

/* Two threads may both add one site. Its leaks are then joined by their lines. */
static inline site_id find_site(uintptr_t address, site_id called_from, bool may_add) {
    site_id id = (site_id)((address + ((uintptr_t)called_from << 24)) * 0x9E3779B97F4A7C15U >> 40);
    for (int probe = 0; probe < MOST_PROBES; probe++, id++) {
        site *place = &sites[id %= MOST_SITES];
        uintptr_t there = place->address;
        if (there == address && place->called_from == called_from) return id;
        if (id == 0 || there != 0) continue;
        if (!may_add) return 0;
        if (!atomic_compare_exchange_strong(&place->address, &there, BEING_FILLED)) continue;
        fill_site(place, address, called_from);
        return id;
    }
    return 0;
}

/* Inside the call, and so on its line. */
static inline uintptr_t before(uintptr_t return_address) {
    return return_address - 1;
}

typedef struct {
    uintptr_t start; /* frames before this one are ours */
    int walked, wanted, count;
    uintptr_t kept[MOST_KEPT];
    site *inner; /* the frame before, if that is the runtime's */
    const uintptr_t *inner_stack;
} walk;

/* Notes where the runtime's function keeps its return address, for guard_caller to hop there. */
static void learn_hop(site *inner, const uintptr_t *stack, const uintptr_t *outer,
                      uintptr_t address) {
    if (outer <= stack || outer - stack > MOST_HOP / 8) return;
    for (const uintptr_t *slot = outer; slot-- > stack;) {
        if (*slot != address) continue;
        inner->return_slot = (uint16_t)(slot - stack);
        inner->frame_size = (uint16_t)(outer - stack);
        return;
    }
}

static _Unwind_Reason_Code try_frame(struct _Unwind_Context *frame, void *context) {
    walk *w = context;
    int is_exact;
    uintptr_t address = _Unwind_GetIPInfo(frame, &is_exact);
    if (address == 0 || ++w->walked > MOST_WALKED) return _URC_END_OF_STACK;
    if (address == w->start) w->start = 0;
    if (w->start != 0) return _URC_NO_REASON;
    const uintptr_t *stack = (const uintptr_t *)_Unwind_GetCFA(frame); /* NOLINT: an address */
    if (w->inner != NULL) learn_hop(w->inner, w->inner_stack, stack, address);
    address = is_exact ? address : before(address);
    site *place = &sites[find_site(address, 0, true)];
    w->inner = place->owner == IN_RUNTIME && !is_exact ? place : NULL;
    w->inner_stack = stack;
    if (place->owner != IN_RUNTIME) w->kept[w->count++] = address;
    return w->count < w->wanted ? _URC_NO_REASON : _URC_END_OF_STACK;
}

static site_id site_of_walk(const walk *w, site_id otherwise) {
    site_id id = 0;
    for (int i = w->count; i-- > 0;) id = find_site(w->kept[i], id, true);
    return id != 0 ? id : otherwise;
}

static caller walk_from(call made, site_id first, int wanted) {
    walk w = {(uintptr_t)made.return_address, .wanted = wanted};
    _Unwind_Backtrace(try_frame, &w);
    return (caller){site_of_walk(&w, first), sites[first].owner == IN_RUNTIME};
}

caller guard_trace(call made) {
    return walk_from(made, find_site(before((uintptr_t)made.return_address), 0, true), MOST_KEPT);
}

/* A hop counts only if it leads to a site that a true walk has found before. */
caller guard_caller(call made) {
    site_id first = find_site(before((uintptr_t)made.return_address), 0, true);
    if (sites[first].owner != IN_RUNTIME) return (caller){first, false};
    const uintptr_t *stack = (const void *)made.stack;
    site_id id = first;
    for (int hops = 0; hops < MOST_KEPT && sites[id].frame_size != 0; hops++) {
        const site *inner = &sites[id];
        id = find_site(before(stack[inner->return_slot]), 0, false);
        stack += inner->frame_size;
        if (id != 0 && sites[id].owner != IN_RUNTIME) return (caller){id, true};
    }
    return walk_from(made, first, 1);
}

static PER_THREAD sigjmp_buf *escape;

site_id guard_trace_fault(uintptr_t instruction) {
    static PER_THREAD walk w; /* it must outlast a jump */
    sigjmp_buf here;
    w = (walk){instruction, .wanted = MOST_KEPT};
    escape = &here;
    if (sigsetjmp(here, 1) == 0) _Unwind_Backtrace(try_frame, &w);
    escape = NULL;
    return site_of_walk(&w, find_site(instruction, 0, true));
}

void guard_abandon_trace(void) {
    if (escape != NULL) siglongjmp(*escape, 1);
}

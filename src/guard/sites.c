#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "sites.h"

#include <dlfcn.h>
#include <link.h>
#include <stdatomic.h>
#include <string.h>
#include <unwind.h>

enum { MOST_PROBES = 64, MOST_FRAMES = 64, NAMES_SIZE = 4 << 20 };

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
    size_t at = atomic_fetch_add(&used, size);
    return at + size <= NAMES_SIZE ? memcpy(names + at, name, size) : NULL;
}

static void fill_site(site *place, uintptr_t address) {
    const struct link_map *map = module_at((void *)address); /* NOLINT: it is an address */
    if (map != NULL) {
        place->offset = address - map->l_addr;
        place->module = keep_name(map->l_name);
        place->owner = guard_owner_of(map->l_name);
    }
    place->address = address;
}

/* Two threads may both add one address. Its leaks are then joined by their line. */
static inline site_id site_at(uintptr_t return_address) {
    uintptr_t address = return_address - 1; /* inside the call, and so on its line */
    site_id id = (site_id)(address * 0x9E3779B97F4A7C15U >> 40);
    for (int probe = 0; probe < MOST_PROBES; probe++, id++) {
        site *place = &sites[id %= MOST_SITES];
        uintptr_t there = place->address;
        if (there == address) return id;
        if (id == 0 || there != 0 ||
            !atomic_compare_exchange_strong(&place->address, &there, BEING_FILLED))
            continue;
        fill_site(place, address);
        return id;
    }
    return 0;
}

typedef struct {
    uintptr_t start; /* frames before this one are ours */
    int frames;
    site_id found;
} search;

static _Unwind_Reason_Code try_frame(struct _Unwind_Context *frame, void *context) {
    search *s = context;
    uintptr_t address = _Unwind_GetIP(frame);
    if (address == 0 || ++s->frames > MOST_FRAMES) return _URC_END_OF_STACK;
    if (address == s->start) s->start = 0;
    if (s->start != 0) return _URC_NO_REASON;
    site_id id = site_at(address);
    if (sites[id].owner == IN_RUNTIME) return _URC_NO_REASON;
    s->found = id;
    return _URC_END_OF_STACK;
}

caller guard_caller(void *return_address) {
    site_id id = site_at((uintptr_t)return_address);
    if (sites[id].owner != IN_RUNTIME) return (caller){id, false};
    search s = {(uintptr_t)return_address, 0, id};
    _Unwind_Backtrace(try_frame, &s);
    return (caller){s.found, true};
}

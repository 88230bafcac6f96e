#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "roots.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <unwind.h>

#include "../heap/heap.h"
#include "paged.h"
#include "threads.h"

enum { MOST_RANGES = 4096, PAGE = 4096, PAGES_AT_ONCE = 4096 };

typedef struct {
    range all[MOST_RANGES];
    size_t count;
} ranges;

extern void *__libc_stack_end; /* NOLINT: the loader's name, for a place in the first stack */

static ranges libraries, mappings, unlikely;
static int memory_file = -1; /* read through, since another thread may unmap */
static range our_variables;
static stopped_thread exiting; /* below its stack, only exit's own frames and leftovers lie */
static const uint32_t *thread_size, *thread_id_field;

static void add(ranges *to, uintptr_t start, size_t size) {
    if (to->count < MOST_RANGES)
        to->all[to->count++] = (range){(const char *)start, size}; /* NOLINT */
}

static bool lies_in(range memory, uintptr_t address) {
    return address - (uintptr_t)memory.start < memory.size;
}

static int add_module(struct dl_phdr_info *module, size_t size, void *context) {
    (void)size, (void)context;
    for (const ElfW(Phdr) *part = module->dlpi_phdr; part < module->dlpi_phdr + module->dlpi_phnum;
         part++) {
        bool is_local = part->p_type == PT_TLS;
        uintptr_t start =
            is_local ? (uintptr_t)module->dlpi_tls_data : module->dlpi_addr + part->p_vaddr;
        if (start == 0 || !(is_local || (part->p_type == PT_LOAD && part->p_flags & PF_W)))
            continue;
        if ((uintptr_t)&libraries - start < part->p_memsz)
            our_variables = (range){(const char *)start, part->p_memsz}; /* NOLINT: an address */
        else if (guard_owner_of(module->dlpi_name) != IN_PROGRAM)
            add(&libraries, start, part->p_memsz);
    }
    return 0;
}

static void keep_registers(struct _Unwind_Context *frame) {
#if defined(__x86_64__)
    static const int saved[] = {3, 6, 12, 13, 14, 15};
#elif defined(__aarch64__)
    static const int saved[] = {19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29};
#else
    static const int saved[] = {-1};
#endif
    for (size_t i = 0; i < sizeof saved / sizeof saved[0] && saved[i] >= 0; i++)
        exiting.registers[i] = _Unwind_GetGR(frame, saved[i]);
}

/* The first frame above the runtime's is the one that called exit, or else the program's start. */
static _Unwind_Reason_Code find_exits_caller(struct _Unwind_Context *frame, void *is_in_exit) {
    Dl_info place;
    void *address = (void *)(_Unwind_GetIP(frame) - 1); /* NOLINT: an address */
    if (dladdr(address, &place) == 0) return _URC_END_OF_STACK;
    bool is_runtime = guard_owner_of(place.dli_fname) == IN_RUNTIME;
    if (is_runtime || !*(bool *)is_in_exit) {
        *(bool *)is_in_exit |= is_runtime;
        return _URC_NO_REASON;
    }
    exiting.stack = _Unwind_GetCFA(frame);
    exiting.descriptor = (uintptr_t)pthread_self();
    keep_registers(frame);
    return _URC_END_OF_STACK;
}

static bool is_ours(uintptr_t address, range heap) {
    return paged_holds((const void *)address) || lies_in(heap, address) || /* NOLINT: an address */
           lies_in(our_variables, address) || lies_in(our_variables, address + PAGE - 1);
}

static void add_mapping(const char *line) {
    char *rest;
    uintptr_t start = strtoul(line, &rest, 16);
    uintptr_t end = strtoul(rest + 1, &rest, 16);
    bool is_paged = paged_holds((const void *)start); /* NOLINT: an address */
    bool is_own = rest[2] == 'w' && rest[4] == 'p';
    if (rest[1] == 'r' && (is_own || rest[3] != 'x') && !is_paged)
        add(is_own ? &mappings : &unlikely, start, end - start);
}

static void add_mappings(void) {
    static char text[PAGE];
    char line[64] = "";
    size_t length = 0;
    int file = open("/proc/thread-self/maps", O_RDONLY | O_CLOEXEC);
    for (ssize_t size; file >= 0 && (size = read(file, text, sizeof text)) > 0;) {
        for (const char *at = text; at < text + size; at++) {
            if (length < sizeof line - 1) line[length++] = *at;
            if (*at == '\n') add_mapping(line);
            if (*at == '\n') length = 0;
        }
    }
    if (file >= 0) close(file);
}

void guard_find_roots(void) {
    thread_size = dlsym(RTLD_DEFAULT, "_thread_db_sizeof_pthread");
    thread_id_field = dlsym(RTLD_DEFAULT, "_thread_db_pthread_tid");
    /* libc keeps a few pointers, such as strerror's, in the thread's descriptor. */
    if (thread_size != NULL) add(&libraries, (uintptr_t)pthread_self(), *thread_size);
    dl_iterate_phdr(add_module, NULL);
    _Unwind_Backtrace(find_exits_caller, &(bool){false});
    add_mappings();
    memory_file = open("/proc/thread-self/mem", O_RDONLY | O_CLOEXEC);
}

void guard_visit_library_roots(range_visitor *visit, void *context) {
    for (const range *part = libraries.all; part < libraries.all + libraries.count; part++) {
        size_t odd = -(uintptr_t)part->start % sizeof(void *);
        if (odd < part->size) visit(context, (range){part->start + odd, part->size - odd});
    }
}

/* libc keeps the stacks of finished threads, each with its descriptor on top. What is left in the
 * rest of one points to nothing that the program can reach. */
static range without_finished_stack(range mapping) {
    if (thread_size == NULL || thread_id_field == NULL || mapping.size < *thread_size)
        return mapping;
    uintptr_t end = (uintptr_t)mapping.start + mapping.size;
    uintptr_t thread = (end - *thread_size) & ~(uintptr_t)63;
    uintptr_t self = 0;
    pid_t id = 1;
    bool is_dead = pread(memory_file, &self, sizeof self, (off_t)thread) > 0 && self == thread &&
                   pread(memory_file, &id, sizeof id, (off_t)(thread + thread_id_field[2])) > 0 &&
                   id <= 0;
    return is_dead ? (range){(const char *)thread, end - thread} : mapping; /* NOLINT: an address */
}

/* A mapping that is no whole stack, such as a pool of coroutines, may be live below the pointer. */
static range without_dead_part(range mapping, const stopped_thread *thread) {
    uintptr_t end = (uintptr_t)mapping.start + mapping.size;
    uintptr_t stack = thread->stack & ~(uintptr_t)7;
    bool is_stack = lies_in(mapping, (uintptr_t)__libc_stack_end) ||
                    (thread_size != NULL && end - thread->descriptor <= *thread_size + 64);
    if (!is_stack || !lies_in(mapping, stack)) return mapping;
    return (range){(const char *)stack, end - stack}; /* NOLINT: an address */
}

void guard_visit_copy(range block, range_visitor *visit, void *context) {
    static uintptr_t copy[16 * (size_t)PAGE / sizeof(uintptr_t)];
    for (size_t at = 0; at < block.size;) {
        size_t wanted = block.size - at < sizeof copy ? block.size - at : sizeof copy;
        ssize_t size = pread(memory_file, copy, wanted, (off_t)(uintptr_t)(block.start + at));
        if (size > 0) visit(context, (range){(const char *)copy, (size_t)size});
        at += size > 0 ? (size_t)size : PAGE;
    }
}

/* Only pages that were ever touched are read. */
static void visit_mapping(range mapping, range_visitor *visit, void *context) {
    static unsigned char is_resident[PAGES_AT_ONCE];
    struct heap_stats stats = heap_get_stats();
    range heap = {stats.base, stats.reserved_bytes};
    uintptr_t end = (uintptr_t)mapping.start + mapping.size;
    uintptr_t at = (uintptr_t)mapping.start;
    for (size_t page = 0; at < end; page++, at += PAGE - at % PAGE) {
        size_t ahead = end - at / PAGE * PAGE;
        ahead = ahead < sizeof is_resident * PAGE ? ahead : sizeof is_resident * PAGE;
        if (page % PAGES_AT_ONCE == 0 &&
            (getpagesize() != PAGE ||
             mincore((void *)(at / PAGE * PAGE), ahead, is_resident) != 0)) /* NOLINT: an address */
            memset(is_resident, 1, sizeof is_resident);
        if (!(is_resident[page % PAGES_AT_ONCE] & 1) || is_ours(at, heap)) continue;
        guard_visit_copy((range){(const char *)at, PAGE - at % PAGE}, visit, context); /* NOLINT */
    }
}

void guard_visit_all_roots(range_visitor *visit, void *context) {
    const stopped_thread *others;
    size_t count = guard_stop_threads(&others);
    visit(context, (range){(const char *)exiting.registers, sizeof exiting.registers});
    for (size_t i = 0; i < mappings.count; i++) {
        range live = without_dead_part(without_finished_stack(mappings.all[i]), &exiting);
        for (size_t t = 0; t < count; t++) live = without_dead_part(live, &others[t]);
        visit_mapping(live, visit, context);
    }
    for (size_t t = 0; t < count; t++)
        visit(context, (range){(const char *)others[t].registers, sizeof others[t].registers});
}

void guard_visit_unlikely_roots(range_visitor *visit, void *context) {
    for (size_t i = 0; i < unlikely.count; i++) visit_mapping(unlikely.all[i], visit, context);
}

/* Sends to the guard those calls that would get past it, to glibc's own allocator: by its inner
 * names, or from a library that looks in libc first, as one does under RTLD_DEEPBIND. Otherwise
 * each allocator would be given the other's blocks to free. */
#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include <dlfcn.h>
#include <gnu/libc-version.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "family.h"

typedef struct {
    uintptr_t start, end;
    int protection;
} segment;

/* Finds the segment that holds `start`. */
static int find_segment(struct dl_phdr_info *module, size_t size, void *context) {
    segment *found = context;
    (void)size;
    for (const ElfW(Phdr) *part = module->dlpi_phdr; part < module->dlpi_phdr + module->dlpi_phnum;
         part++) {
        uintptr_t start = module->dlpi_addr + part->p_vaddr;
        if (part->p_type != PT_LOAD || found->start - start >= part->p_memsz) continue;
        found->end = start + part->p_memsz;
        found->protection = PROT_READ | (part->p_flags & PF_X ? PROT_EXEC : 0) |
                            (part->p_flags & PF_W ? PROT_WRITE : 0);
        return 1;
    }
    return 0;
}

static uintptr_t dynamic_address(const struct link_map *map, ElfW(Sxword) tag) {
    const ElfW(Dyn) *entry = map->l_ld;
    while (entry->d_tag != DT_NULL && entry->d_tag != tag) entry++;
    return entry->d_un.d_ptr < map->l_addr ? map->l_addr + entry->d_un.d_ptr : entry->d_un.d_ptr;
}

static void redirect(ElfW(Sym) * symbol, const char *name, uintptr_t base) {
    if (strncmp(name, "__libc_", strlen("__libc_")) == 0) name += strlen("__libc_");
    for (const replacement *row = guard_replacements; row->name != NULL; row++)
        if (*row->name == *name && strcmp(row->name, name) == 0)
            symbol->st_value = (uintptr_t)row->function - base;
}

/* The loader finds a function by libc's table of symbols, so this rewrites that. The linker puts
 * their names right after it. If anything is not as expected, it is left alone. */
__attribute__((constructor)) static void redirect_libcs_symbols(void) {
    struct link_map *libc;
    if (dladdr1(gnu_get_libc_version(), &(Dl_info){0}, (void **)&libc, RTLD_DL_LINKMAP) == 0)
        return;
    uintptr_t start = dynamic_address(libc, DT_SYMTAB);
    uintptr_t names = dynamic_address(libc, DT_STRTAB);
    segment holder = {.start = start};
    if (dl_iterate_phdr(find_segment, &holder) == 0 || names <= start || names > holder.end ||
        (names - start) % sizeof(ElfW(Sym)) != 0)
        return;
    char *pages = (char *)(start - start % (uintptr_t)getpagesize()); /* NOLINT: an address */
    size_t size = names - (uintptr_t)pages;
    if (mprotect(pages, size, holder.protection | PROT_WRITE) != 0) return;
    for (ElfW(Sym) *symbol = (void *)start; (uintptr_t)symbol < names; symbol++) /* NOLINT */
        if (ELF64_ST_TYPE(symbol->st_info) == STT_FUNC && symbol->st_name < holder.end - names)
            redirect(symbol, (const char *)names + symbol->st_name, libc->l_addr); /* NOLINT */
    mprotect(pages, size, holder.protection);
}

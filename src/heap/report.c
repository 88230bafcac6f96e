/* heap_report: the findings, and what is still live. */
#include <stdlib.h>
#include <string.h>

#include "hosted.h"

typedef struct {
    const char *file;
    int line;
    void *first;
    size_t bytes, blocks;
} leak;

static int by_site(const void *first, const void *second) {
    const leak *a = first;
    const leak *b = second;
    if (a->line != b->line) return a->line < b->line ? -1 : 1;
    return strcmp(a->file != NULL ? a->file : "", b->file != NULL ? b->file : "");
}

static int by_most_bytes(const void *first, const void *second) {
    const leak *a = first;
    const leak *b = second;
    return a->bytes != b->bytes ? (a->bytes < b->bytes ? 1 : -1) : by_site(a, b);
}

static void print_leak(FILE *to, const leak *one) {
    fprintf(to, "heap: leak of %zu bytes", one->bytes);
    if (one->blocks == 1)
        fprintf(to, " at %p", one->first);
    else
        fprintf(to, " in %zu blocks", one->blocks);
    if (one->file != NULL) fprintf(to, ", allocated at %s:%d", one->file, one->line);
    fputc('\n', to);
}

/* The sites, kept in order of by_site. */
typedef struct {
    leak *sites;
    size_t count, room;
} leak_list;

/* False if there is no memory for another site. */
static bool add_leak(leak_list *list, leak one) {
    leak *known =
        list->count > 0 ? bsearch(&one, list->sites, list->count, sizeof one, by_site) : NULL;
    if (known != NULL) {
        known->bytes += one.bytes;
        known->blocks++;
        return true;
    }
    if (list->count == list->room) {
        leak *grown = realloc(list->sites, (2 * list->room + 16) * sizeof one);
        if (grown == NULL) return false;
        *list = (leak_list){grown, list->count, 2 * list->room + 16};
    }
    size_t at = list->count++;
    for (; at > 0 && by_site(&one, &list->sites[at - 1]) < 0; at--)
        list->sites[at] = list->sites[at - 1];
    list->sites[at] = one;
    return true;
}

static size_t print_leaks(FILE *to) {
    leak_list list = {0};
    size_t blocks = 0;
    for (struct heap_block block = {0}; heap_next_block(block.pointer, &block);) {
        if (block.size == 0 || arn_heap_is_freed(block.pointer)) continue;
        leak one = {block.file, block.line, block.pointer, block.size, 1};
        if (!add_leak(&list, one)) print_leak(to, &one);
        blocks++;
    }
    if (list.count > 0) qsort(list.sites, list.count, sizeof *list.sites, by_most_bytes);
    for (size_t i = 0; i < list.count; i++) print_leak(to, &list.sites[i]);
    free(list.sites);
    return blocks;
}

size_t heap_report(FILE *to) {
    finding_log log = {.count = 0};
    bool is_cut = arn_heap_survey(&log);
    size_t count = log.unlisted;
    for (const logged_finding *entry = log.entries; entry < log.entries + log.count; entry++) {
        fprintf(to, "heap: %s", entry->text);
        fprintf(to, entry->count > 1 ? " (and %zu more like it)\n" : "\n", entry->count - 1);
        count += entry->count;
    }
    if (log.unlisted > 0) fprintf(to, "heap: %zu more findings are not listed\n", log.unlisted);
    if (is_cut) fputs("heap: a header is hit, so the blocks above it cannot be listed\n", to);
    return count + print_leaks(to);
}

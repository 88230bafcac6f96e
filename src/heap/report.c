/* Says where the heap is damaged and what is still live. */
#include "heap.h"

static void print_block(FILE *to, const struct heap_block *block) {
    if (block->size > 0)
        fprintf(to, "%zu bytes at %p", block->size, block->pointer);
    else
        fprintf(to, "the block at %p", block->pointer);
    if (block->file != NULL) fprintf(to, ", allocated at %s:%d", block->file, block->line);
}

static size_t print_finding(FILE *to, const char *finding, const struct heap_block *block,
                            const struct heap_block *suspect) {
    fprintf(to, "heap: %s ", finding);
    print_block(to, block);
    if (suspect != NULL && suspect->pointer != NULL) {
        fputs("; it follows ", to);
        print_block(to, suspect);
    }
    fputc('\n', to);
    return 1;
}

static size_t print_damage(FILE *to) {
    size_t count = 0;
    struct heap_block before = {0};
    for (struct heap_block block; heap_next_block(before.pointer, &block); before = block) {
        if (block.damage & HEAP_FRONT_FENCE_HIT)
            count += print_finding(to, "damaged front fence of", &block, NULL);
        if (block.damage & HEAP_REAR_FENCE_HIT)
            count += print_finding(to, "damaged rear fence of", &block, NULL);
        if (block.damage & HEAP_HEADER_HIT) {
            count += print_finding(to, "damaged header of", &block, &before);
            fputs("heap: blocks above that header cannot be listed\n", to);
        }
    }
    return count;
}

size_t heap_report(FILE *to) {
    size_t count = print_damage(to);
    for (struct heap_block block = {0}; heap_next_block(block.pointer, &block);)
        if (block.size > 0) count += print_finding(to, "leak of", &block, NULL);
    size_t bad_frees = heap_get_stats().bad_frees;
    if (bad_frees > 0)
        fprintf(to, "heap: ignored %zu free%s of a freed, wild or damaged block\n", bad_frees,
                bad_frees == 1 ? "" : "s");
    return count + bad_frees;
}

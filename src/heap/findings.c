#include "findings.h"

#include <stdarg.h>
#include <string.h>

__attribute__((format(printf, 2, 3))) static void add(char *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t length = strlen(text);
    vsnprintf(text + length, MESSAGE_SIZE - length, format, arguments);
    va_end(arguments);
}

static void add_block(char *text, const struct heap_block *block) {
    if (block->size > 0)
        add(text, "%zu bytes at %p", block->size, block->pointer);
    else
        add(text, "the block at %p", block->pointer);
    if (block->file != NULL) add(text, ", allocated at %s:%d", block->file, block->line);
}

static void write_message(char *text, const struct heap_finding *found) {
    ptrdiff_t offset = (ptrdiff_t)((uintptr_t)found->address - (uintptr_t)found->block.pointer);
    text[0] = '\0';
    switch (found->kind) {
    case HEAP_OVERRUN: add(text, "overrun at offset %td: damaged rear fence of ", offset); break;
    case HEAP_UNDERRUN: add(text, "underrun at offset %td: damaged front fence of ", offset); break;
    case HEAP_DAMAGED_HEADER: add(text, "damaged header of "); break;
    case HEAP_DOUBLE_FREE: add(text, "double free of "); break;
    case HEAP_INNER_FREE:
        add(text, "free of %p, which is inside a block: offset %td of ", found->address, offset);
        break;
    case HEAP_FOREIGN_FREE:
        add(text, "free of %p, which is no heap pointer", found->address);
        return;
    }
    add_block(text, &found->block);
    if (found->before.pointer == NULL) return;
    add(text, "; it follows ");
    add_block(text, &found->before);
}

/* A loop repeats one bug in many blocks, so a site counts for all of its blocks. */
static bool is_same_bug(const struct heap_finding *a, const struct heap_finding *b) {
    if (a->kind != b->kind || a->block.file != b->block.file || a->block.line != b->block.line)
        return false;
    if (a->kind == HEAP_FOREIGN_FREE) return a->address == b->address;
    return a->block.line != 0 || a->block.pointer == b->block.pointer;
}

void arn_log_finding(finding_log *log, const struct heap_finding *finding) {
    logged_finding *entry = log->entries;
    while (entry < log->entries + log->count && !is_same_bug(&entry->first, finding)) entry++;
    if (entry < log->entries + log->count) {
        entry->count++;
    } else if (log->count == MOST_FINDINGS) {
        log->unlisted++;
    } else {
        log->count++;
        entry->first = *finding;
        entry->count = 1;
        write_message(entry->text, finding);
    }
}

void heap_print_finding(void *file, const struct heap_finding *finding) {
    fprintf(file != NULL ? file : stderr, "heap: %s\n", finding->message);
}

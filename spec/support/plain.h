/* The assignment solved the plain way: every command walks the chain, and prints with stdio.
 * It trusts its input. It is the benchmarks' yardstick, the fuzzers' oracle, and, with one line
 * changed, each of the faulty solutions that the grader has to catch. */
#ifndef SPEC_PLAIN_H
#define SPEC_PLAIN_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HEAD = 12, NEXT = 0, PREVIOUS = 4, LENGTH = 8, NO_HEADER = -1 };

typedef int64_t number;

static bool classic;
static FILE *out;
static unsigned char *memory;
static number capacity;
static number first_of_2017;

static number word(number at) {
    const unsigned char *b = memory + at;
    return b[0] | (uint32_t)b[1] << 8 | (uint32_t)b[2] << 16 | (uint32_t)b[3] << 24;
}

static void set_word(number at, number value) {
    for (int i = 0; i < 4; i++) memory[at + i] = (unsigned char)(value >> 8 * i);
}

/* NO_HEADER stands for the front of the arena, and for the end of the chain. */
static number next_of(number header) {
    if (header == NO_HEADER && !classic) return first_of_2017;
    number link = word(header == NO_HEADER ? 0 : header + NEXT);
    return link == 0 ? NO_HEADER : link;
}

static number end_of(number header) {
    if (header == NO_HEADER) return classic ? 4 : 0;
    return header + word(header + LENGTH) + (classic ? 0 : HEAD);
}

static number limit_of(number header) {
    return header == NO_HEADER ? capacity : header;
}

static void set_next(number header, number next) {
    if (header == NO_HEADER && !classic)
        first_of_2017 = next;
    else
        set_word(header == NO_HEADER ? 0 : header + NEXT, next == NO_HEADER ? 0 : next);
}

static void set_previous(number header, number previous) {
    if (header != NO_HEADER) set_word(header + PREVIOUS, previous == NO_HEADER ? 0 : previous);
}

static void initialize(number size) {
    free(memory);
    memory = calloc((size_t)size + 1, 1);
    if (memory == NULL) abort();
    capacity = size;
    first_of_2017 = NO_HEADER;
}

static number allocate(number size, number align) {
    for (number before = NO_HEADER, after = next_of(before);; after = next_of(before)) {
        number data = (end_of(before) + HEAD + align - 1) & -align;
        if (data + size <= limit_of(after)) {
            number header = data - HEAD;
            set_word(header + LENGTH, classic ? HEAD + size : size);
            set_next(header, after);
            set_previous(header, before);
            set_next(before, header);
            set_previous(after, header);
            return data;
        }
        if (after == NO_HEADER) return 0;
        before = after;
    }
}

static number previous_of(number header) {
    return header == next_of(NO_HEADER) ? NO_HEADER : word(header + PREVIOUS);
}

static void release(number index) {
    number header = index - HEAD;
    number before = previous_of(header);
    number after = next_of(header);
    set_next(before, after);
    set_previous(after, before);
    if (!classic) memset(memory + header, 0, (size_t)(end_of(header) - header));
}

static number reallocate(number index, number size) {
    number header = index - HEAD;
    number before = previous_of(header);
    number after = next_of(header);
    number link_after = after == NO_HEADER ? 0 : word(after + PREVIOUS);
    size_t kept = (size_t)(end_of(header) - index < size ? end_of(header) - index : size);
    unsigned char *saved = malloc(kept + 1);
    if (saved == NULL) abort();
    memcpy(saved, memory + index, kept);
    release(index);
    number moved = allocate(size, 1);
    if (moved != 0) memcpy(memory + moved, saved, kept);
    if (moved == 0 && classic) {
        set_next(before, header);
        set_previous(after, link_after);
    }
    free(saved);
    return moved;
}

static void fill(number index, number size, int value) {
    if (classic) {
        memset(memory + index, value, (size_t)size);
        return;
    }
    for (number header = index - HEAD; header != NO_HEADER && size > 0; header = next_of(header)) {
        number part = word(header + LENGTH) < size ? word(header + LENGTH) : size;
        memset(memory + header + HEAD, value, (size_t)part);
        size -= part;
    }
}

static void dump(void) {
    for (number at = 0; at < capacity; at++) {
        if (at % 16 == 0) fprintf(out, "%08X\t", (unsigned)at);
        fprintf(out, at % 16 == 7 ? "%02X  " : "%02X ", memory[at]);
        if (at % 16 == 15 || at == capacity - 1) fputc('\n', out);
    }
    if (classic) fprintf(out, "%08X\n", (unsigned)capacity);
}

static void show(const char *topic) {
    bool listing = strcmp(topic, "ALLOCATIONS") == 0;
    long long blocks = 0;
    long long gaps = 0;
    long long used = 0;
    long long unused = 0;
    if (listing && classic) fputs("OCCUPIED 4 bytes\n", out);
    for (number before = NO_HEADER, after = next_of(before);; after = next_of(before)) {
        long long gap = limit_of(after) - end_of(before);
        gaps += gap > 0;
        unused += gap;
        if (listing && gap > 0) fprintf(out, "FREE %lld bytes\n", gap);
        if (after == NO_HEADER) break;
        long long span = end_of(after) - after;
        blocks++;
        used += span - HEAD;
        if (listing) fprintf(out, "OCCUPIED %lld bytes\n", span);
        before = after;
    }
    if (strcmp(topic, "FREE") == 0) fprintf(out, "%lld blocks (%lld bytes) free\n", gaps, unused);
    if (strcmp(topic, "USAGE") != 0) return;
    long long occupied = capacity - unused;
    fprintf(out, "%lld blocks (%lld bytes) used\n", blocks, used);
    fprintf(out, "%lld%% efficiency\n", occupied == 0 ? 0 : 100 * used / occupied);
    fprintf(out, "%lld%% fragmentation\n", blocks == 0 ? 0 : 100 * (gaps - 1) / blocks);
}

static void show_map(number length) {
    char *occupied = calloc((size_t)length + 1, 1);
    if (occupied == NULL) abort();
    number header = NO_HEADER;
    do {
        number start = header == NO_HEADER ? 0 : header;
        for (number cell = 0; cell < length; cell++)
            if ((cell + 1) * capacity > start * length && cell * capacity < end_of(header) * length)
                occupied[cell] = 1;
        header = next_of(header);
    } while (header != NO_HEADER);
    for (number cell = 0; cell < length; cell++) {
        fputc(occupied[cell] ? '*' : '.', out);
        if (cell % 80 == 79 || cell == length - 1) fputc('\n', out);
    }
    free(occupied);
}

/* Runs any command but FINALIZE. `topic` is the second word of a SHOW. */
static inline void run_plainly(const char *name, const char *topic, const number *n) {
    if (strcmp(name, "ALLOC") == 0)
        fprintf(out, "%d\n", (int)allocate(n[0], 1));
    else if (strcmp(name, "FREE") == 0)
        release(n[0]);
    else if (strcmp(name, "FILL") == 0)
        fill(n[0], n[1], (int)n[2]);
    else if (strcmp(name, "ALLOCALIGNED") == 0)
        fprintf(out, "%d\n", (int)allocate(n[0], n[1]));
    else if (strcmp(name, "REALLOC") == 0)
        fprintf(out, "%d\n", (int)reallocate(n[0], n[1]));
    else if (strcmp(name, "INITIALIZE") == 0)
        initialize(n[0]);
    else if (strcmp(name, "DUMP") == 0)
        dump();
    else if (topic != NULL && strcmp(topic, "MAP") == 0)
        show_map(n[0]);
    else if (topic != NULL)
        show(topic);
}

#endif

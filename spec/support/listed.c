/* The assignment solved another way: a table of blocks beside the arena, which is kept in step with
 * the bytes and read again after a FILL. -DCLASSIC=0 is for 2017. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef CLASSIC
#define CLASSIC 1
#endif

enum { HEADER = 12, FRONT = CLASSIC ? 4 : 0, BIAS = CLASSIC ? HEADER : 0, MOST_BLOCKS = 30000 };

typedef struct {
    int32_t at, size;
} block;

static unsigned char *arena;
static int32_t total;
static block table[MOST_BLOCKS];
static int count;

static void put(int32_t at, int32_t value) {
    memcpy(arena + at, &value, sizeof value);
}

static int32_t get(int32_t at) {
    int32_t value;
    memcpy(&value, arena + at, sizeof value);
    return value;
}

static int32_t link_to(int i) {
    return i >= 0 && i < count ? table[i].at : 0;
}

static int32_t gap_start(int i) {
    return i == 0 ? FRONT : table[i - 1].at + HEADER + table[i - 1].size;
}

static int32_t gap_size(int i) {
    return (i == count ? total : table[i].at) - gap_start(i);
}

static void link_from_left(int i) {
    if (i > 0 || CLASSIC) put(link_to(i - 1), link_to(i));
}

static void link_from_right(int i) {
    if (i < count) put(table[i].at + 4, link_to(i - 1));
}

static int find(int32_t index) {
    int i = 0;
    while (table[i].at + HEADER != index) i++;
    return i;
}

static int32_t allocate(int32_t size) {
    int i = 0;
    while (i <= count && gap_size(i) < HEADER + size) i++;
    if (i > count) return 0;
    int32_t at = gap_start(i);
    memmove(&table[i + 1], &table[i], (size_t)(count++ - i) * sizeof *table);
    table[i] = (block){at, size};
    put(at, link_to(i + 1));
    put(at + 4, link_to(i - 1));
    put(at + 8, size + BIAS);
    link_from_left(i);
    link_from_right(i + 1);
    return at + HEADER;
}

static void release(int32_t index) {
    int i = find(index);
    if (!CLASSIC) memset(arena + table[i].at, 0, HEADER + (size_t)table[i].size);
    memmove(&table[i], &table[i + 1], (size_t)(--count - i) * sizeof *table);
    link_from_left(i); /* of the block that takes its place */
    link_from_right(i);
}

static void read_table(void) {
    count = 0;
    for (int32_t at = get(0); at > 0 && at <= total - HEADER && count < MOST_BLOCKS; at = get(at))
        table[count++] = (block){at, get(at + 8) - BIAS};
}

static void fill(int32_t index, int32_t size, int32_t value) {
    if (CLASSIC) {
        memset(arena + index, value, (size_t)size);
        read_table();
        return;
    }
    for (int i = find(index); i < count && size > 0; size -= table[i++].size)
        memset(arena + table[i].at + HEADER, value,
               (size_t)(size < table[i].size ? size : table[i].size));
}

static void dump(void) {
    for (int32_t row = 0; row < total; row += 16) {
        printf("%08X\t", (unsigned)row);
        for (int32_t at = row; at < row + 16 && at < total; at++)
            printf("%02X %s", arena[at], at % 16 == 7 ? " " : "");
        puts("");
    }
    if (CLASSIC) printf("%08X\n", (unsigned)total);
}

static void show(const char *topic) {
    int gaps = 0;
    int unused = 0;
    int used = 0;
    if (topic[0] == 'A') puts("OCCUPIED 4 bytes");
    for (int i = 0; i <= count; i++) {
        gaps += gap_size(i) > 0;
        unused += gap_size(i);
        used += i < count ? table[i].size : 0;
        if (topic[0] == 'A' && gap_size(i) > 0) printf("FREE %d bytes\n", gap_size(i));
        if (topic[0] == 'A' && i < count) printf("OCCUPIED %d bytes\n", HEADER + table[i].size);
    }
    if (topic[0] == 'F') printf("%d blocks (%d bytes) free\n", gaps, unused);
    if (topic[0] != 'U') return;
    printf("%d blocks (%d bytes) used\n", count, used);
    printf("%d%% efficiency\n", 100 * used / (total - unused));
    printf("%d%% fragmentation\n", count > 0 ? 100 * (gaps - 1) / count : 0);
}

/* The 2017 edition goes on after a FINALIZE. */
static bool finish(void) {
    free(arena);
    arena = NULL;
    return CLASSIC;
}

static void start(int32_t size) {
    arena = calloc((size_t)size + 1, 1);
    if (arena == NULL) abort();
    total = size;
    count = 0;
}

int main(void) {
    char line[99];
    char topic[99];
    int32_t n[3];
    while (fgets(line, sizeof line, stdin) != NULL) {
        if (!CLASSIC) fputs(line, stdout);
        if (sscanf(line, "INITIALIZE %d", n) == 1) start(n[0]);
        if (sscanf(line, "ALLOC %d", n) == 1) printf("%d\n", allocate(n[0]));
        if (sscanf(line, "FREE %d", n) == 1) release(n[0]);
        if (sscanf(line, "FILL %d %d %d", n, n + 1, n + 2) == 3) fill(n[0], n[1], n[2]);
        if (sscanf(line, "SHOW %s", topic) == 1) show(topic);
        if (line[0] == 'D') dump();
        if (strncmp(line, "FINALIZE", 8) == 0 && finish()) break;
    }
    return 0;
}

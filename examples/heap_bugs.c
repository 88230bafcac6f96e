/* Two bugs, and the heap's report of where each block came from.
 * cc heap_bugs.c -lheap -pthread */
#include <arena/heap.h>
#include <string.h>

static char *copy_of(const char *text) {
    size_t length = strlen(text);
    char *copy = HEAP_MALLOC(length); /* off by one: no room for the terminator */
    return copy != NULL ? memcpy(copy, text, length + 1) : NULL;
}

int main(void) {
    if (heap_setup() != 0) return 2;
    int *counts = HEAP_CALLOC(10, sizeof *counts); /* never freed */
    if (counts != NULL) heap_free(copy_of("first fit"));

    size_t findings = heap_report(stdout);
    heap_clean();
    return findings > 0;
}

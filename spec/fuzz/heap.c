/* Any bytes as a run of heap calls and stray writes. Blocks must stay inside the heap and apart,
 * whatever is damaged, and a run with no stray write must stay sound and keep its data. */
#include <string.h>

#include "../../src/heap/heap.h"
#include "../support/check.h"

enum { SLOTS = 16, STEP_BYTES = 4 };

static struct {
    unsigned char *at;
    size_t size;
} blocks[SLOTS];

static bool damaged;

static void adopt(size_t slot, unsigned char *at, size_t size) {
    struct heap_stats heap = heap_get_stats();
    unsigned char *base = heap.base;
    CHECK(at > base && at + size < base + heap.reserved_bytes);
    for (size_t other = 0; other < SLOTS; other++)
        if (other != slot && blocks[other].at != NULL)
            CHECK(at + size < blocks[other].at || blocks[other].at + blocks[other].size < at);
    for (size_t i = 0; !damaged && i < size && i < blocks[slot].size; i++) CHECK(at[i] == slot);
    blocks[slot].at = memset(at, (int)slot, size);
    blocks[slot].size = size;
}

static void resize(size_t slot, size_t size, bool aligned) {
    size_t bad_frees = heap_get_stats().bad_frees;
    unsigned char *old = blocks[slot].at;
    unsigned char *at = aligned ? HEAP_REALLOC_ALIGNED(old, size) : heap_realloc(old, size);
    CHECK(damaged || (at != NULL) == (size > 0));
    if (at != NULL) adopt(slot, at, size);
    if (size == 0 && heap_get_stats().bad_frees == bad_frees) {
        blocks[slot].at = NULL;
        blocks[slot].size = 0;
    }
}

static void stray_write(size_t offset, size_t count, unsigned char value) {
    struct heap_stats heap = heap_get_stats();
    if (offset + count <= heap.reserved_bytes) memset((char *)heap.base + offset, value, count);
    damaged = true;
}

static void inspect(size_t offset) {
    size_t count = 0;
    for (struct heap_block block = {0}; heap_next_block(block.pointer, &block); count++)
        CHECK(block.file == NULL || strcmp(block.file, __FILE__) == 0);
    CHECK(damaged || (heap_validate() == 0 && count == heap_get_stats().blocks));
    enum pointer_type_t type = get_pointer_type((char *)heap_get_stats().base + offset);
    CHECK((type == pointer_heap_corrupted) == (heap_validate() != 0));
}

static void take_step(const unsigned char *step) {
    size_t slot = step[0] % SLOTS;
    size_t number = step[1] | (size_t)(step[2] & 0x3F) << 8;
    switch (step[0] / SLOTS) {
    case 0: stray_write(number, 1, step[3]); break;
    case 1: stray_write(number, 1 + slot * 8, step[3]); break;
    case 2: inspect(number); break;
    case 3:
    case 4: resize(slot, number, step[3] % 2); break;
    case 5:
    case 6:
    case 7:
    case 8: resize(slot, 0, false); break;
    default: resize(slot, step[1], false);
    }
}

static void check_finding(void *context, const struct heap_finding *finding) {
    CHECK(context == NULL && damaged && finding->message[0] != '\0');
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) {
    memset(blocks, 0, sizeof blocks);
    damaged = false;
    heap_set_handler(check_finding, NULL);
    CHECK(heap_setup() == 0);
    for (size_t at = 0; at + STEP_BYTES <= size; at += STEP_BYTES) take_step(data + at);
    inspect(0);
    heap_clean();
    CHECK(heap_get_stats().reserved_bytes == 0);
    return 0;
}

/* Any bytes as a saved file, as they are and with their checksums put right. What opens must work,
 * and must come back the same from another save. */
#include <string.h>

#include "../../src/schema/keys.h"
#include "../../src/store/crc.h"
#include "../../src/store/format.h"
#include "../support/check.h"

enum { SIZE_AT = 16, HEADER_SUM_AT = 24, MOST_BYTES = 1 << 16, MOST_CHURNED = 1000 };

static unsigned char first_save[4 * MOST_BYTES], second_save[sizeof first_save];

static arena_t *read_from(unsigned char *bytes, size_t size) {
    arena_t *arena;
    char error[ARENA_ERROR_SIZE] = "";
    FILE *file = fmemopen(bytes, size, "rb");
    CHECK(file != NULL);
    arena_status status = arn_store_read(&arena, file, error);
    fclose(file);
    CHECK(status == ARENA_OK ? arena != NULL : arena == NULL && error[0] != '\0');
    return arena;
}

static size_t write_to(unsigned char *bytes, arena_t *arena) {
    FILE *file = fmemopen(bytes, sizeof first_save, "wb");
    CHECK(file != NULL && arn_store_write(arena, file) == 0);
    size_t size = (size_t)ftell(file);
    fclose(file);
    return size;
}

/* Moves or frees each block that may be, with the indexes of keys built. */
static void churn(arena_t *arena) {
    const schema *s = schema_of(arena);
    for (unsigned number = 1; s != NULL && number <= s->record_count; number++)
        if (has_key(s->records[number]))
            CHECK(arn_find_key(arena, number, (record_key){(const unsigned char *)"one", 3},
                               &(uint32_t){0}) == ARENA_OK);
    for (size_t block = HEADER; block < MOST_CHURNED; block++) {
        if (!arena_is_block(arena, block)) continue;
        if (block % 3 == 0) arena_free(arena, block);
        if (block % 3 == 1) arena_realloc(arena, block, block % 16, &(size_t){0});
    }
}

static void try_file(unsigned char *bytes, size_t size) {
    arena_t *arena = read_from(bytes, size);
    if (arena == NULL) return;
    arena_status status = arena_compact(arena, 4, NULL, NULL);
    CHECK(status == ARENA_OK || status == ARENA_BAD_RECORD);
    size_t saved = write_to(first_save, arena);
    arena_t *again = read_from(first_save, saved);
    CHECK(again != NULL && write_to(second_save, again) == saved);
    CHECK(memcmp(first_save, second_save, saved) == 0);
    size_t block;
    size_t twin;
    CHECK(arena_alloc(arena, 9, &block) == arena_alloc(again, 9, &twin) && block == twin);
    arena_destroy(again);
    churn(arena);
    again = read_from(first_save, write_to(first_save, arena));
    CHECK(again != NULL);
    arena_destroy(again);
    arena_destroy(arena);
}

static void put_checksum(unsigned char *bytes, size_t at) {
    static crc sum;
    if (sum.tables[0][1] == 0) arn_crc_start(&sum);
    sum.value = 0;
    arn_crc_add(&sum, bytes, at);
    for (unsigned i = 0; i < 4; i++) bytes[at + i] = (unsigned char)(sum.value >> 8 * i);
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) {
    static unsigned char bytes[MOST_BYTES];
    if (size == 0 || size > sizeof bytes) return 0;
    memcpy(bytes, data, size);
    try_file(bytes, size);
    if (size < HEADER_SUM_AT + 8) return 0;
    bytes[SIZE_AT + 2] &= 1; /* a large arena is slow under the sanitizer */
    bytes[SIZE_AT + 3] &= 0x80;
    put_checksum(bytes, HEADER_SUM_AT);
    put_checksum(bytes, size - 4);
    try_file(bytes, size);
    return 0;
}

#include "format.h"

#include <errno.h>
#include <inttypes.h>

#include "../core/image.h"
#include "crc.h"

enum { FORMAT_VERSION = 1, MAGIC_SIZE = 8 };

static const unsigned char magic[MAGIC_SIZE] = {0x89, 'A', 'R', 'E', 'N', 'A', '\r', '\n'};

/* ---- Writing ---- */

typedef struct {
    FILE *file;
    int error;
    written_scan scan;
    stretch live; /* adjacent blocks that are yet to be written */
    crc sum;
} writer;

static void put_bytes(writer *w, const unsigned char *bytes, size_t size) {
    if (w->error != 0) return;
    arn_crc_add(&w->sum, bytes, size);
    if (fwrite(bytes, 1, size, w->file) != size) w->error = errno;
}

static void put_word(writer *w, uint32_t value) {
    uint32_t word = little_endian(value);
    put_bytes(w, (const unsigned char *)&word, sizeof word);
}

static void put_live(writer *w) {
    stretch part = {w->live.start, w->live.start};
    while ((part = arn_next_nonzero(&w->scan, part.end, w->live.end)).start < w->live.end) {
        put_word(w, part.end - part.start);
        put_word(w, part.start);
        put_bytes(w, w->scan.bytes + part.start, part.end - part.start);
    }
}

static void put_region(void *context, arena_region region) {
    writer *w = context;
    uint32_t end = (uint32_t)(region.start + region.size);
    if (region.kind == ARENA_REGION_GAP) {
        put_live(w);
        w->live.start = end;
    }
    w->live.end = end;
}

int arn_store_write(arena_t *arena, FILE *file) {
    const chain *c = &arena->chain;
    writer w = {.file = file, .scan = scan_of(c)};
    arn_crc_start(&w.sum);
    put_bytes(&w, magic, MAGIC_SIZE);
    put_word(&w, FORMAT_VERSION);
    put_word(&w, arena->edition);
    put_word(&w, c->size);
    put_word(&w, c->first == NONE ? 0 : c->first + HEADER);
    put_word(&w, w.sum.value);
    arena_walk(arena, put_region, &w);
    put_live(&w);
    put_word(&w, 0);
    put_word(&w, w.sum.value);
    return w.error;
}

/* ---- Reading. After the first failure nothing more is read, and every word is 0. ---- */

typedef struct {
    FILE *file;
    arena_status status;
    char *error;
    crc sum;
} reader;

static void fail(reader *r, arena_status status, const char *cause, const char *detail) {
    if (r->status != ARENA_OK) return;
    r->status = status;
    snprintf(r->error, ARENA_ERROR_SIZE, "%s%.160s", cause, detail);
}

static void fail_damaged(reader *r, const char *detail) {
    fail(r, ARENA_BAD_FILE, "the file is damaged: ", detail);
}

/* Returns how many it got. */
static size_t try_bytes(reader *r, unsigned char *bytes, size_t size) {
    size_t count = r->status == ARENA_OK ? fread(bytes, 1, size, r->file) : 0;
    if (count < size && ferror(r->file)) fail(r, ARENA_IO_ERROR, strerror(errno), "");
    arn_crc_add(&r->sum, bytes, count);
    return count;
}

static void take_bytes(reader *r, unsigned char *bytes, size_t size) {
    if (try_bytes(r, bytes, size) < size) fail_damaged(r, "it is cut short");
}

static uint32_t take_word(reader *r) {
    uint32_t word = 0;
    take_bytes(r, (unsigned char *)&word, sizeof word);
    return r->status == ARENA_OK ? little_endian(word) : 0;
}

static void take_checksum(reader *r) {
    uint32_t expected = r->sum.value;
    if (take_word(r) != expected) fail_damaged(r, "its checksum is wrong");
}

static void take_identity(reader *r) {
    unsigned char start[MAGIC_SIZE];
    size_t count = try_bytes(r, start, MAGIC_SIZE);
    if (count == 0) fail(r, ARENA_BAD_FILE, "the file is empty", "");
    if (memcmp(start, magic, count) != 0)
        fail(r, ARENA_BAD_FILE, "the file is not a saved arena", "");
    uint32_t version = take_word(r);
    if (version == 0) fail_damaged(r, "its format version is 0");
    if (version <= FORMAT_VERSION) return;
    char detail[ARENA_ERROR_SIZE];
    snprintf(detail, sizeof detail, "%" PRIu32 ", which is newer than this release's %d", version,
             FORMAT_VERSION);
    fail(r, ARENA_BAD_FILE, "the file has format version ", detail);
}

static void take_extents(reader *r, chain *c) {
    for (uint32_t end = 0, length; (length = take_word(r)) != 0;) {
        uint32_t start = take_word(r);
        if (start < end || start > c->size || length > c->size - start) {
            fail_damaged(r, "an extent is out of order, or outside the arena");
            return;
        }
        take_bytes(r, bytes_to_write(c, start, length), length);
        end = start + length;
    }
}

static void take_contents(reader *r, arena_t *arena, uint32_t first) {
    take_extents(r, &arena->chain);
    take_checksum(r);
    if (try_bytes(r, &(unsigned char){0}, 1) > 0) fail_damaged(r, "it goes on after its end");
    if (r->status != ARENA_OK) return;
    /* Where size_t has 32 bits, the largest word would mean ARENA_FIND_FIRST. */
    if (first > ARENA_MAX_SIZE)
        fail_damaged(r, "its first block is outside the arena");
    else if (arn_adopt_chain(arena, first) != ARENA_OK)
        fail_damaged(r, arena->error);
}

arena_status arn_store_read(arena_t **out, FILE *file, char error[ARENA_ERROR_SIZE]) {
    reader r = {.file = file, .error = error};
    *out = NULL;
    arn_crc_start(&r.sum);
    take_identity(&r);
    uint32_t edition = take_word(&r);
    uint32_t size = take_word(&r);
    uint32_t first = take_word(&r);
    take_checksum(&r);
    if (r.status != ARENA_OK) return r.status;

    arena_status made = arena_create(out, (arena_edition)edition, size);
    if (made == ARENA_NO_MEMORY)
        fail(&r, made, arena_status_text(made), "");
    else if (made != ARENA_OK)
        fail_damaged(&r, arena_status_text(made));
    else
        take_contents(&r, *out, first);
    if (r.status == ARENA_OK) return ARENA_OK;
    arena_destroy(*out);
    *out = NULL;
    return r.status;
}

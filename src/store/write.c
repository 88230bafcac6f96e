/* Writes the format. */
#include <errno.h>

#include "../schema/types.h"
#include "crc.h"
#include "format.h"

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

static void put_text(writer *w, const char *text) {
    put_word(w, (uint32_t)strlen(text));
    put_bytes(w, (const unsigned char *)text, strlen(text));
}

static void put_table(writer *w, const schema *s, const chain *c, uint32_t version) {
    put_word(w, s->record_count);
    for (unsigned number = 1; number <= s->record_count; number++) {
        put_text(w, s->records[number]->name);
        put_text(w, s->records[number]->layout);
        if (version > NAMED_VERSION) put_text(w, s->records[number]->key.name);
    }
    put_word(w, s->root_count);
    for (const root *r = s->roots; r != NULL && r < s->roots + s->root_count; r++) {
        put_text(w, r->name);
        put_word(w, r->block);
    }
    put_word(w, c->blocks);
    for (uint32_t header = c->first; header != NONE;) {
        unsigned char tags[TAGS_AT_ONCE];
        size_t count = 0;
        for (; header != NONE && count < sizeof tags; header = next_header(c, header)) {
            unsigned tag = tag_of(s, header + HEADER);
            tags[count++] = (unsigned char)(tag == OWNED ? 0 : tag);
        }
        put_bytes(w, tags, count);
    }
}

static uint32_t count_row_sets(const schema *s) {
    uint32_t count = 0;
    for (uint32_t place = 0; place < s->row_set_count; place++)
        count += s->row_sets[place].number != 0;
    return count;
}

static void put_row_sets(writer *w, const schema *s) {
    put_word(w, count_row_sets(s));
    for (uint32_t place = 0; place < s->row_set_count; place++) {
        const row_set *set = &s->row_sets[place];
        if (set->number == 0) continue;
        put_text(w, set->name);
        put_word(w, set->number);
        put_word(w, set->block);
        put_word(w, set->count);
    }
}

static uint32_t version_for(const schema *s) {
    if (s == NULL || (s->record_count == 0 && s->root_count == 0)) return PLAIN_VERSION;
    if (count_row_sets(s) > 0) return FORMAT_VERSION;
    uint32_t version = NAMED_VERSION;
    for (unsigned number = 1; number <= s->record_count; number++) {
        const record_type *type = s->records[number];
        if (type->has_typed_refs) return FORMAT_VERSION;
        if (type->owned_count > 0 || has_key(type)) version = OWNED_VERSION;
    }
    return version;
}

int arn_store_write(arena_t *arena, FILE *file) {
    const chain *c = &arena->chain;
    const schema *s = schema_of(arena);
    uint32_t version = version_for(s);
    writer w = {.file = file, .scan = scan_of(c)};
    arn_crc_start(&w.sum);
    put_bytes(&w, (const unsigned char *)MAGIC, MAGIC_SIZE);
    put_word(&w, version);
    put_word(&w, arena->edition);
    put_word(&w, c->size);
    put_word(&w, c->first == NONE ? 0 : c->first + HEADER);
    put_word(&w, w.sum.value);
    arena_walk(arena, put_region, &w);
    put_live(&w);
    put_word(&w, 0);
    if (version > PLAIN_VERSION) put_table(&w, s, c, version);
    if (version > OWNED_VERSION) put_row_sets(&w, s);
    put_word(&w, w.sum.value);
    return w.error;
}

/* Reads the format. After the first failure nothing more is read, and every word is 0. */
#include <errno.h>
#include <inttypes.h>

#include "../core/image.h"
#include "../schema/refs.h"
#include "../schema/roots.h"
#include "../schema/rows.h"
#include "../schema/schema.h"
#include "crc.h"
#include "format.h"

typedef struct {
    FILE *file;
    arena_status status;
    char *error;
    uint32_t version;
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
    if (memcmp(start, MAGIC, count) != 0)
        fail(r, ARENA_BAD_FILE, "the file is not a saved arena", "");
    uint32_t version = r->version = take_word(r);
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

static void take_outcome(reader *r, const arena_t *arena, arena_status status) {
    if (status == ARENA_NO_MEMORY) fail(r, status, arena_status_text(status), "");
    if (status != ARENA_OK) fail_damaged(r, arena->error);
}

static uint32_t take_count(reader *r, uint32_t most, const char *excess) {
    uint32_t count = take_word(r);
    if (count > most) fail_damaged(r, excess);
    return r->status == ARENA_OK ? count : 0;
}

/* `text` has room for `most` bytes and a terminator. */
static void take_text(reader *r, char *text, uint32_t most) {
    uint32_t length = take_count(r, most, "a name or a layout is too long");
    take_bytes(r, (unsigned char *)text, length);
    text[r->status == ARENA_OK ? length : 0] = '\0';
    if (strlen(text) != length) fail_damaged(r, "a name or a layout has a zero byte");
}

static void take_names(reader *r, arena_t *arena) {
    char name[MOST_NAME + 1];
    char layout[MOST_LAYOUT + 1];
    char key[MOST_NAME + 1] = "";
    uint32_t records = take_count(r, MOST_RECORDS, "it has too many records");
    for (unsigned expected = 1, number = 0; expected <= records; expected++) {
        take_text(r, name, MOST_NAME);
        take_text(r, layout, MOST_LAYOUT);
        if (r->version > NAMED_VERSION) take_text(r, key, MOST_NAME);
        if (r->status == ARENA_OK)
            take_outcome(r, arena,
                         arn_declare(arena, name, layout, key[0] != '\0' ? key : NULL, &number));
        if (number != expected) fail_damaged(r, "a record comes twice");
    }
    for (uint32_t left = take_count(r, MOST_ROOTS, "it has too many roots"); left > 0; left--) {
        take_text(r, name, MOST_NAME);
        uint32_t block = take_word(r);
        if (!arena_is_block(arena, block)) fail_damaged(r, "a root is no live block");
        if (arn_root(arena, name) != 0) fail_damaged(r, "a root comes twice");
        if (r->status == ARENA_OK) take_outcome(r, arena, arn_set_root(arena, name, block));
    }
}

static void adopt_tag(reader *r, arena_t *arena, uint32_t header, unsigned tag) {
    schema *s = schema_of(arena);
    if (s == NULL || tag % MANY == 0 || tag % MANY > s->record_count)
        fail_damaged(r, "a block holds a record that is not declared");
    else if (tag < MANY && data_size(&arena->chain, header) < record_of(s, tag)->size)
        fail_damaged(r, "a block is too small for its record");
    else if (tag > MANY && arn_check_rows(arena, tag % MANY) != ARENA_OK)
        fail_damaged(r, arena->error);
    else
        set_tag(s, header + HEADER, tag);
}

static void take_tags(reader *r, arena_t *arena) {
    const chain *c = &arena->chain;
    uint32_t left = take_word(r);
    if (left != c->blocks) fail_damaged(r, "its table is for another number of blocks");
    for (uint32_t header = c->first, count; left > 0 && r->status == ARENA_OK; left -= count) {
        unsigned char tags[TAGS_AT_ONCE];
        count = left < sizeof tags ? left : sizeof tags;
        take_bytes(r, tags, count);
        for (uint32_t i = 0; i < count && r->status == ARENA_OK; i++) {
            if (tags[i] != 0) adopt_tag(r, arena, header, tags[i]);
            header = next_header(c, header);
        }
    }
}

static bool can_hold_rows(const arena_t *arena, unsigned number, uint32_t block, uint32_t count) {
    const schema *s = schema_of(arena);
    if (block == 0 || count == 0) return block == 0 && count == 0;
    for (uint32_t i = 0; i < s->root_count; i++)
        if (s->roots[i].block == block) return false;
    return is_referable(arena, block) && tag_of(s, block) == (number | MANY) &&
           count <= (records_end(arena, block) - block) / s->records[number]->size;
}

static void take_row_set(reader *r, arena_t *arena, uint32_t place) {
    char name[MOST_NAME + 1];
    take_text(r, name, MOST_NAME);
    uint32_t number = take_word(r);
    uint32_t block = take_word(r);
    uint32_t count = take_word(r);
    schema *s = schema_of(arena);
    if (s == NULL || number == 0 || number > s->record_count)
        fail_damaged(r, "rows hold a record that is not declared");
    if (r->status != ARENA_OK) return;
    ticket held = {0};
    take_outcome(r, arena, arn_open_row_set(arena, number, name, &held));
    if (held.place != place) fail_damaged(r, "a set of rows comes twice");
    if (!can_hold_rows(arena, number, block, count))
        fail_damaged(r, "a block cannot hold its rows");
    if (r->status != ARENA_OK) return;
    s->row_sets[place].block = block;
    s->row_sets[place].count = count;
}

static void take_row_sets(reader *r, arena_t *arena) {
    uint32_t count = take_count(r, MOST_ROW_SETS, "it has too many sets of rows");
    for (uint32_t place = 0; place < count; place++) take_row_set(r, arena, place);
}

static void adopt_fields(reader *r, arena_t *arena) {
    const schema *s = schema_of(arena);
    if (r->status != ARENA_OK || s == NULL) return;
    if ((has_owned_fields(s) && r->version < OWNED_VERSION) ||
        (s->has_typed_refs && r->version < FORMAT_VERSION))
        fail_damaged(r, "a layout is too new for its format version");
    arn_tag_owned(arena);
    take_outcome(r, arena, arn_check_owned(arena, &(bad_field){0}));
    take_outcome(r, arena, arn_check_typed_refs(arena));
}

static void adopt_chain(reader *r, arena_t *arena, uint32_t first) {
    /* Where size_t has 32 bits, the largest word would mean ARENA_FIND_FIRST. */
    if (first > ARENA_MAX_SIZE) fail_damaged(r, "its first block is outside the arena");
    if (r->status == ARENA_OK) take_outcome(r, arena, arn_adopt_chain(arena, first));
}

/* A table needs the chain. Without one the checksum comes first, as it is the likelier cause. */
static void take_contents(reader *r, arena_t *arena, uint32_t first) {
    take_extents(r, &arena->chain);
    if (r->version > PLAIN_VERSION) {
        adopt_chain(r, arena, first);
        take_names(r, arena);
        take_tags(r, arena);
    }
    if (r->version > OWNED_VERSION) take_row_sets(r, arena);
    take_checksum(r);
    if (try_bytes(r, &(unsigned char){0}, 1) > 0) fail_damaged(r, "it goes on after its end");
    if (r->version == PLAIN_VERSION) adopt_chain(r, arena, first);
    adopt_fields(r, arena);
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

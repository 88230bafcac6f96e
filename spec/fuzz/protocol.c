/* Any bytes as a script, in both editions. Each command must be refused, print and change the
 * arena as in the plain solution; and cutting the input into pieces must change nothing. */
#include "../../src/protocol/command.h"
#include "../support/check.h"
#include "../support/digest.h"
#include "oracle.h"

/* Enough for gaps beyond the index's largest key, and for the plain solution to stay quick. */
enum { MOST_BYTES = 70000, MOST_PRINTED = 600 };

static bool is_too_slow(const syntax *c, const number *n) {
    if (strcmp(c->name, "INITIALIZE") == 0) return n[0] > MOST_BYTES && n[0] <= INT32_MAX;
    if (strcmp(c->name, "DUMP") == 0) return capacity > MOST_PRINTED;
    return c->topic != NULL && n[0] > MOST_PRINTED;
}

static uint64_t digest_of_plain(const syntax *c, const number *n) {
    char *text = NULL;
    size_t size = 0;
    uint64_t digest = 1;
    out = open_memstream(&text, &size);
    run_plainly(c->name, c->topic, n);
    fclose(out);
    digest_text(&digest, text, size);
    free(text);
    return digest;
}

/* False if the line was left out for being slow. */
static bool compare_line(machine *m, const line *text) {
    command parsed;
    if (text->too_long || line_is_blank(text)) return true;
    if (!parse_command(text, false, &parsed, m->cause)) return true;
    if (m->arena == NULL && parsed.kind != COMMAND_INITIALIZE) return true;
    const syntax *c = &command_syntax[parsed.kind];
    number n[] = {parsed.arguments[0], parsed.arguments[1], parsed.arguments[2]};
    if (is_too_slow(c, n)) return false;

    uint64_t *digest = m->out->context;
    *digest = 1;
    bool allowed = is_allowed(c->name, n);
    CHECK(run_command(m, &parsed) == allowed);
    output_flush(m->out);
    CHECK(*digest == (allowed ? digest_of_plain(c, n) : 1));
    CHECK(m->arena == NULL || memcmp(arena_bytes(m->arena), memory, (size_t)capacity) == 0);
    return true;
}

static bool compare_script(arena_edition edition, byte_span input) {
    static char buffer[OUTPUT_ROOM];
    static reader in;
    uint64_t digest;
    output text = {buffer, sizeof buffer, .sink = digest_text, .context = &digest};
    machine m = {.edition = edition, .out = &text};
    classic = edition == ARENA_CLASSIC;
    reader_start(&in);
    bool quick = true;
    for (line next; reader_next(&in, &input, &next) || reader_last(&in, &next);)
        quick &= compare_line(&m, &next);
    replace_arena(&m, NULL);
    return quick;
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) {
    for (arena_edition edition = ARENA_CLASSIC; edition <= ARENA_2017; edition++) {
        if (!compare_script(edition, (byte_span){data, data + size})) continue;
        CHECK(digest_of_run(edition, data, size, size, size) ==
              digest_of_run(edition, data, size, size / 3, 1 + size % 7));
    }
    return 0;
}

/* A hash of all that a script prints, errors too, when it arrives in pieces. */
#ifndef SPEC_DIGEST_H
#define SPEC_DIGEST_H

#include <string.h>

#include "../../src/protocol/session.h"

static bool digest_text(void *context, const char *text, size_t size) {
    uint64_t *digest = context;
    for (size_t i = 0; i < size; i++) *digest = (*digest ^ (unsigned char)text[i]) * 0x100000001B3U;
    return true;
}

static void digest_complaint(void *context, const char *message) {
    digest_text(context, message, strlen(message));
}

static uint64_t digest_of_run(arena_edition edition, const unsigned char *script, size_t size,
                              size_t first_piece, size_t later_pieces) {
    static char buffer[OUTPUT_ROOM];
    static reader in;
    uint64_t digest = 1;
    output text = {buffer, sizeof buffer, .sink = digest_text, .context = &digest};
    session s = {{edition, .out = &text}, digest_complaint, .context = &digest};
    reader_start(&in);
    for (size_t at = 0, piece = first_piece; at < size; at += piece, piece = later_pieces)
        session_feed(&s, &in,
                     (byte_span){script + at, script + (size - at < piece ? size : at + piece)});
    session_finish(&s, &in);
    replace_arena(&s.machine, NULL);
    output_flush(&text);
    return digest;
}

#endif

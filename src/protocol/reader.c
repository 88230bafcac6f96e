#include "reader.h"

#include <string.h>

enum { KEPT = LINE_LIMIT + LINE_SLACK, CTRL_Z = 0x1A, REPLACEMENT = 0xFFFD };

void reader_start(reader *in) {
    memset(in, 0, offsetof(reader, bytes));
}

static size_t encode_utf8(unsigned char *to, uint32_t code) {
    static const unsigned char lead[] = {0, 0x00, 0xC0, 0xE0, 0xF0};
    size_t size = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, code >>= 6) to[i] = (unsigned char)(0x80 | (code & 0x3F));
    to[0] = (unsigned char)(lead[size] | code);
    return size;
}

/* The length of the well-formed UTF-8 sequence at `at`, or 0. */
static size_t utf8_length(const unsigned char *at, const unsigned char *end) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (*at < 0x80) return 1;
    size_t size = *at >= 0xF0 ? 4 : *at >= 0xE0 ? 3 : 2;
    if (*at < 0xC0 || *at > 0xF4 || (size_t)(end - at) < size) return 0;
    uint32_t code = *at & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((at[i] & 0xC0) != 0x80) return 0;
        code = code << 6 | (at[i] & 0x3FU);
    }
    return code >= least[size] && code <= 0x10FFFF && (code & ~0x7FFU) != 0xD800 ? size : 0;
}

/* Reads stray bytes as Latin-1, whose no-break space is that of the Windows code pages too. */
static void mend_utf8(reader *in, line *text) {
    const unsigned char *at = (const unsigned char *)text->text;
    const unsigned char *end = at + text->size;
    size_t size = 0;
    while (at < end) {
        size_t length = utf8_length(at, end);
        if (length == 0) size += encode_utf8(in->mended + size, *at++);
        for (; length > 0; length--) in->mended[size++] = *at++;
    }
    text->text = (const char *)in->mended;
    text->size = size;
}

static bool deliver(reader *in, line *next) {
    *next = (line){(const char *)in->bytes, in->size, in->size > KEPT};
    /* On any line, since files get concatenated. */
    if (in->beyond_ascii && in->size >= 3 && memcmp(in->bytes, "\xEF\xBB\xBF", 3) == 0) {
        next->text += 3;
        next->size -= 3;
    }
    while (!next->too_long && next->size > 0 && next->text[next->size - 1] == CTRL_Z) next->size--;
    next->too_long = next->size > LINE_LIMIT;
    if (in->beyond_ascii) mend_utf8(in, next);
    in->size = 0;
    in->beyond_ascii = false;
    return true;
}

static bool end_line(reader *in, uint32_t ending, line *next) {
    bool ended_already = (ending == '\n' && in->after_cr) || in->skipped > 0;
    in->after_cr = ending == '\r';
    in->skipped = 0;
    return !ended_already && deliver(in, next);
}

static bool deliver_if_too_long(reader *in, line *next) {
    if (in->size <= KEPT) return false;
    in->skipped = in->size;
    return deliver(in, next);
}

static bool is_line_end(uint32_t code) {
    return code == '\n' || code == '\r';
}

static bool next_utf8(reader *in, byte_span *input, line *next) {
    while (input->at < input->end) {
        const unsigned char *at = input->at;
        if (in->skipped > 0) {
            while (at < input->end && !is_line_end(*at)) at++;
            in->skipped += (size_t)(at - input->at);
        } else {
            size_t size = in->size;
            unsigned seen = 0;
            for (; at < input->end && size <= KEPT && !is_line_end(*at); at++)
                seen |= in->bytes[size++] = *at;
            in->size = size;
            in->beyond_ascii |= seen >= 0x80;
        }
        if (at > input->at) in->after_cr = false;
        input->at = at;
        if (deliver_if_too_long(in, next)) return true;
        if (at < input->end && end_line(in, *input->at++, next)) return true;
    }
    return false;
}

static void append_code(reader *in, uint32_t code) {
    in->after_cr = false;
    if (in->skipped > 0) {
        in->skipped += 2;
    } else if (in->size <= KEPT) {
        in->size += encode_utf8(in->bytes + in->size, code);
        in->beyond_ascii |= code >= 0x80;
    }
}

static bool take_utf16_unit(reader *in, uint32_t unit, line *next) {
    bool high = (unit & 0xFC00) == 0xD800;
    bool low = (unit & 0xFC00) == 0xDC00;
    uint32_t waiting = in->surrogate;
    in->surrogate = high ? unit : 0;
    if (waiting != 0 && low) {
        append_code(in, 0x10000 + ((waiting & 0x3FF) << 10 | (unit & 0x3FF)));
    } else {
        if (waiting != 0) append_code(in, REPLACEMENT);
        if (is_line_end(unit)) return end_line(in, unit, next);
        if (!high) append_code(in, low ? REPLACEMENT : unit);
    }
    return deliver_if_too_long(in, next);
}

static bool next_utf16(reader *in, byte_span *input, line *next) {
    while (input->at < input->end) {
        uint32_t first = in->half;
        uint32_t second = in->half = *input->at++;
        in->has_half = !in->has_half;
        if (in->has_half) continue;
        uint32_t unit = in->encoding == UTF16_BIG ? first << 8 | second : second << 8 | first;
        if (take_utf16_unit(in, unit, next)) return true;
    }
    return false;
}

static void settle_on_utf8(reader *in) {
    in->encoding = UTF8;
    if (in->has_half) in->bytes[in->size++] = in->half;
    in->beyond_ascii = in->has_half;
    in->has_half = false;
}

/* Waits for a second byte only after FE or FF, so a client on a pipe is never kept waiting. */
static void detect_encoding(reader *in, byte_span *input) {
    unsigned char byte = *input->at;
    if (byte < 0xFE || (in->has_half && byte == in->half)) {
        settle_on_utf8(in);
        return;
    }
    if (in->has_half) in->encoding = byte == 0xFE ? UTF16_LITTLE : UTF16_BIG;
    in->has_half = !in->has_half;
    in->half = *input->at++;
}

bool reader_next(reader *in, byte_span *input, line *next) {
    while (in->encoding == UNDECIDED && input->at < input->end) detect_encoding(in, input);
    return in->encoding == UTF8 ? next_utf8(in, input, next) : next_utf16(in, input, next);
}

bool reader_last(reader *in, line *last) {
    if (in->encoding == UNDECIDED) settle_on_utf8(in);
    if (in->surrogate != 0 || (in->has_half && in->half != CTRL_Z)) append_code(in, REPLACEMENT);
    in->surrogate = 0;
    in->has_half = false;
    return in->size > 0 && deliver(in, last);
}

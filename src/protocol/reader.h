/* Cuts bytes, in pieces of any size, into lines of valid UTF-8.
 *
 * This is the one place that knows how people save files: LF, CRLF or CR; UTF-8, or UTF-16 with
 * a byte-order mark; a closing Ctrl-Z. */
#ifndef PROTOCOL_READER_H
#define PROTOCOL_READER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { LINE_LIMIT = 4096, LINE_SLACK = 4 /* a byte-order mark and a Ctrl-Z do not count */ };

typedef struct {
    const unsigned char *at, *end;
} byte_span;

/* Valid until the reader is called again. A line that is too long arrives cut off, as soon as
 * that is known, and its rest is skipped. */
typedef struct {
    const char *text;
    size_t size;
    bool too_long;
} line;

typedef enum { UNDECIDED, UTF8, UTF16_LITTLE, UTF16_BIG } encoding;

typedef struct {
    encoding encoding;
    bool has_half; /* of a UTF-16 unit, or of its byte-order mark */
    unsigned char half;
    uint32_t surrogate; /* a high one that waits for its partner, or 0 */
    bool after_cr;
    bool beyond_ascii;
    uint64_t skipped; /* bytes of the current line, once it is known to be too long */
    size_t size;
    unsigned char bytes[LINE_LIMIT + LINE_SLACK + 4]; /* one more character shows the excess */
    unsigned char mended[2 * (LINE_LIMIT + LINE_SLACK + 4)];
} reader;

void reader_start(reader *in);

/* Consumes input up to the end of the next line. False when the input runs out first. */
bool reader_next(reader *in, byte_span *input, line *next);

/* At the end of input: gives the last line, if it had no line end. */
bool reader_last(reader *in, line *last);

#endif

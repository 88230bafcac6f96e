/* Buffered text on its way to a sink. */
#ifndef PROTOCOL_OUTPUT_H
#define PROTOCOL_OUTPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The least capacity of a buffer, and the most that one call may write: any line fits. */
enum { OUTPUT_ROOM = 16384 };

typedef bool output_sink(void *context, const char *text, size_t size);

typedef struct {
    char *buffer;
    size_t capacity;
    size_t used;
    output_sink *sink;
    void *context;
    bool color;
    bool failed; /* the sink has refused text; the rest is dropped */
} output;

void output_flush(output *out);

/* Where to write up to `size` bytes. Pass their end to output_commit. */
static inline char *output_room(output *out, size_t size) {
    if (out->capacity - out->used < size) output_flush(out);
    return out->buffer + out->used;
}

static inline void output_commit(output *out, const char *end) {
    out->used = (size_t)(end - out->buffer);
}

void output_bytes(output *out, const char *text, size_t size);
void output_text(output *out, const char *text);

/* A number of up to 32 bits in decimal, and up to 40 bytes of text after it. */
void output_number(output *out, int64_t number, const char *suffix);

#endif

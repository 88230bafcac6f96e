#include "output.h"

#include <string.h>

void output_flush(output *out) {
    if (out->used > 0 && !out->failed)
        out->failed = !out->sink(out->context, out->buffer, out->used);
    out->used = 0;
}

void output_bytes(output *out, const char *text, size_t size) {
    memcpy(output_room(out, size), text, size);
    out->used += size;
}

void output_text(output *out, const char *text) {
    output_bytes(out, text, strlen(text));
}

void output_number(output *out, int64_t number, const char *suffix) {
    enum { SIGN_AND_DIGITS = 20, SUFFIX_MAX = 40 };
    char *at = output_room(out, SIGN_AND_DIGITS + SUFFIX_MAX);
    if (number < 0) *at++ = '-';
    uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
    char *end = at + 1;
    for (uint64_t limit = 10; limit <= rest; limit *= 10) end++;
    for (char *digit = end; digit > at; rest /= 10) *--digit = (char)('0' + rest % 10);
    while (*suffix != '\0') *end++ = *suffix++;
    output_commit(out, end);
}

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

static size_t digit_count(uint32_t n) {
    if (n < 100000) return 1U + (n >= 10) + (n >= 100) + (n >= 1000) + (n >= 10000);
    return 6U + (n >= 1000000) + (n >= 10000000) + (n >= 100000000) + (n >= 1000000000);
}

/* Two digits at a time, which halves the chain of divisions. */
static char *put_digits(char *at, uint32_t number) {
    char *end = at + digit_count(number);
    for (char *pair = end; number >= 10; number /= 100, pair -= 2) {
        pair[-1] = (char)('0' + number % 100 % 10);
        pair[-2] = (char)('0' + number % 100 / 10);
    }
    if ((end - at) % 2 != 0) *at = (char)('0' + number);
    return end;
}

void output_number(output *out, int64_t number, const char *suffix) {
    enum { SIGN_AND_DIGITS = 11, SUFFIX_MAX = 40 };
    char *at = output_room(out, SIGN_AND_DIGITS + SUFFIX_MAX);
    if (number < 0) *at++ = '-';
    at = put_digits(at, (uint32_t)(number < 0 ? -number : number));
    while (*suffix != '\0') *at++ = *suffix++;
    output_commit(out, at);
}

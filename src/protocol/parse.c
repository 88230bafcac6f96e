#include <stdio.h>
#include <string.h>

#include "command.h"

typedef struct {
    const char *at, *end;
} span;

/* The size of the space at `at`, or 0. Web pages leave no-break spaces: U+00A0, U+2007, U+202F. */
static inline size_t space_size(const char *at, const char *end) {
    if (*at == ' ' || *at == '\t') return 1;
    if ((unsigned char)*at < 0xC2) return 0;
    if (end - at >= 2 && memcmp(at, "\xC2\xA0", 2) == 0) return 2;
    if (end - at < 3) return 0;
    return memcmp(at, "\xE2\x80\x87", 3) == 0 || memcmp(at, "\xE2\x80\xAF", 3) == 0 ? 3 : 0;
}

/* Skips spaces; false if only a comment or nothing is left. */
static inline bool has_word(span *rest) {
    size_t size;
    while (rest->at < rest->end && (size = space_size(rest->at, rest->end)) > 0) rest->at += size;
    return rest->at < rest->end && *rest->at != '#';
}

static inline bool at_word_end(span rest) {
    return rest.at == rest.end || *rest.at == '#' || space_size(rest.at, rest.end) > 0;
}

static const char *quote_word(char quoted[QUOTE_SIZE], span rest) {
    const char *start = rest.at;
    while (!at_word_end(rest)) rest.at++;
    return quote_text(quoted, start, (size_t)(rest.at - start));
}

/* Consumes the next word if it is `name`, which is all capital letters, in any case. */
static inline bool take_word(span *rest, const char *name) {
    span after = *rest;
    for (; *name != '\0'; name++, after.at++)
        if (after.at == after.end || (*after.at & ~0x20) != *name) return false;
    if (!at_word_end(after)) return false;
    *rest = after;
    return true;
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool refuse_number(session *s, span word, const char *parameter, const char *rule) {
    char quoted[QUOTE_SIZE];
    return refuse(s, "the %s must %s, not '%s'", parameter, rule, quote_word(quoted, word));
}

static bool take_number(session *s, span *rest, const char *parameter, uint32_t *number) {
    span word = *rest;
    uint64_t value = 0;
    for (; rest->at < rest->end && is_digit(*rest->at); rest->at++) {
        value = value * 10 + (uint64_t)(*rest->at - '0');
        if (value > UINT32_MAX) return refuse_number(s, word, parameter, "fit in 32 bits");
    }
    *number = (uint32_t)value;
    if (at_word_end(*rest)) return true;
    bool negative = *word.at == '-' && word.end - word.at > 1 && is_digit(word.at[1]);
    return refuse_number(s, word, parameter,
                         negative ? "be 0 or more, never negative" : "be a whole decimal number");
}

static bool take_arguments(session *s, span rest, const command *c, uint32_t *arguments) {
    char usage[QUOTE_SIZE];
    char quoted[QUOTE_SIZE];
    for (size_t i = 0; c->parameters[i] != NULL; i++) {
        if (!has_word(&rest))
            return refuse(s, "the %s is missing (usage: %s)", c->parameters[i],
                          spell_command(usage, c));
        if (!take_number(s, &rest, c->parameters[i], &arguments[i])) return false;
    }
    return !has_word(&rest) || refuse(s, "surplus argument '%s' (usage: %s)",
                                      quote_word(quoted, rest), spell_command(usage, c));
}

static void refuse_unknown(session *s, span rest) {
    if (memchr(rest.at, '\0', (size_t)(rest.end - rest.at)) != NULL)
        refuse(s, "the line holds a zero byte (save scripts as UTF-8, or UTF-16 with a BOM)");
    else if (take_word(&rest, "SHOW"))
        refuse(s, "unknown command: SHOW takes FREE, USAGE, ALLOCATIONS or MAP");
    else
        refuse(s, "unknown command (%s lists them)", s->interactive ? "HELP" : "allocator --help");
}

const command *parse_command(session *s, const line *text, uint32_t *arguments) {
    span whole = {text->text, text->text + text->size};
    has_word(&whole);
    for (const command *c = protocol_commands; c->name != NULL; c++) {
        span rest = whole;
        if (!take_word(&rest, c->name) || (c->interactive_only && !s->interactive)) continue;
        if (c->topic != NULL && !(has_word(&rest) && take_word(&rest, c->topic))) continue;
        return take_arguments(s, rest, c, arguments) ? c : NULL;
    }
    refuse_unknown(s, whole);
    return NULL;
}

bool line_is_blank(const line *text) {
    span rest = {text->text, text->text + text->size};
    return !has_word(&rest);
}

const char *quote_text(char quoted[QUOTE_SIZE], const char *text, size_t size) {
    enum { SHOWN = QUOTE_SIZE - 12 }; /* leaves room to finish a character, and for "..." */
    span rest = {text, text + size};
    has_word(&rest);
    while (rest.at < rest.end && (rest.end[-1] == ' ' || rest.end[-1] == '\t')) rest.end--;
    size_t used = 0;
    for (; rest.at < rest.end; rest.at++) {
        unsigned char byte = (unsigned char)*rest.at;
        if (used >= SHOWN && (byte & 0xC0) != 0x80) break;
        if ((byte < ' ' && byte != '\t') || byte == 0x7F)
            used += (size_t)snprintf(quoted + used, QUOTE_SIZE - used, "\\x%02X", byte);
        else
            quoted[used++] = *rest.at;
    }
    snprintf(quoted + used, QUOTE_SIZE - used, "%s", rest.at < rest.end ? "..." : "");
    return quoted;
}

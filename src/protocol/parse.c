#include "parse.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

const syntax command_syntax[COMMAND_KINDS] = {
    [COMMAND_ALLOC] = {"ALLOC", NULL, {"size"}, "first fit; prints the block's index, or 0"},
    [COMMAND_FREE] = {"FREE", NULL, {"index"}, "releases a block"},
    [COMMAND_FILL] = {"FILL",
                      NULL,
                      {"index", "size", "value"},
                      "sets bytes (classic: any; 2017: data only)"},
    [COMMAND_ALLOCALIGNED] = {"ALLOCALIGNED",
                              NULL,
                              {"size", "align"},
                              "ALLOC at a multiple of align, a power of two"},
    [COMMAND_REALLOC] = {"REALLOC",
                         NULL,
                         {"index", "size"},
                         "moves a block; prints its new index, or 0"},
    [COMMAND_DUMP] = {"DUMP", NULL, {NULL}, "prints every byte in hex"},
    [COMMAND_SHOW_FREE] = {"SHOW", "FREE", {NULL}, "counts the gaps and their bytes"},
    [COMMAND_SHOW_USAGE] = {"SHOW", "USAGE", {NULL}, "prints use, efficiency and fragmentation"},
    [COMMAND_SHOW_ALLOCATIONS] = {"SHOW",
                                  "ALLOCATIONS",
                                  {NULL},
                                  "lists the blocks and gaps in order"},
    [COMMAND_SHOW_MAP] = {"SHOW", "MAP", {"length"}, "draws the arena in that many cells"},
    [COMMAND_INITIALIZE] = {"INITIALIZE", NULL, {"size"}, "opens a new arena; comes first"},
    [COMMAND_FINALIZE] = {"FINALIZE", NULL, {NULL}, "releases the arena (classic: and stops)"},
    [COMMAND_HELP] = {"HELP", NULL, {NULL}, "prints this list (at a terminal only)"},
};

bool refuse(char cause[CAUSE_SIZE], const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, CAUSE_SIZE, format, arguments);
    va_end(arguments);
    return false;
}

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

static bool refuse_number(char *cause, span word, const char *parameter, const char *rule) {
    char quoted[QUOTE_SIZE];
    return refuse(cause, "the %s must %s, not '%s'", parameter, rule, quote_word(quoted, word));
}

static bool take_number(char *cause, span *rest, const char *parameter, uint32_t *number) {
    span word = *rest;
    uint64_t value = 0;
    for (; rest->at < rest->end && is_digit(*rest->at); rest->at++) {
        value = value * 10 + (uint64_t)(*rest->at - '0');
        if (value > UINT32_MAX) return refuse_number(cause, word, parameter, "fit in 32 bits");
    }
    *number = (uint32_t)value;
    if (at_word_end(*rest)) return true;
    bool negative = *word.at == '-' && word.end - word.at > 1 && is_digit(word.at[1]);
    return refuse_number(cause, word, parameter,
                         negative ? "be 0 or more, never negative" : "be a whole decimal number");
}

static bool take_arguments(char *cause, span rest, const syntax *form, uint32_t *arguments) {
    char usage[QUOTE_SIZE];
    char quoted[QUOTE_SIZE];
    for (size_t i = 0; form->parameters[i] != NULL; i++) {
        if (!has_word(&rest))
            return refuse(cause, "the %s is missing (usage: %s)", form->parameters[i],
                          spell_command(usage, form));
        if (!take_number(cause, &rest, form->parameters[i], &arguments[i])) return false;
    }
    return !has_word(&rest) || refuse(cause, "surplus argument '%s' (usage: %s)",
                                      quote_word(quoted, rest), spell_command(usage, form));
}

static bool refuse_unknown(char *cause, span rest, bool interactive) {
    if (memchr(rest.at, '\0', (size_t)(rest.end - rest.at)) != NULL)
        return refuse(cause,
                      "the line holds a zero byte (save scripts as UTF-8, or UTF-16 with a BOM)");
    if (take_word(&rest, "SHOW"))
        return refuse(cause, "unknown command: SHOW takes FREE, USAGE, ALLOCATIONS or MAP");
    return refuse(cause, "unknown command (%s lists them)",
                  interactive ? "HELP" : "allocator --help");
}

bool parse_command(const line *text, bool interactive, command *parsed, char cause[CAUSE_SIZE]) {
    span whole = {text->text, text->text + text->size};
    has_word(&whole);
    for (command_kind kind = 0; kind < COMMAND_KINDS; kind++) {
        const syntax *form = &command_syntax[kind];
        span rest = whole;
        if (!take_word(&rest, form->name) || (kind == COMMAND_HELP && !interactive)) continue;
        if (form->topic != NULL && !(has_word(&rest) && take_word(&rest, form->topic))) continue;
        *parsed = (command){.kind = kind};
        return take_arguments(cause, rest, form, parsed->arguments);
    }
    return refuse_unknown(cause, whole, interactive);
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

const char *spell_command(char spelled[QUOTE_SIZE], const syntax *form) {
    int used = snprintf(spelled, QUOTE_SIZE, "%s%s%s", form->name, form->topic ? " " : "",
                        form->topic ? form->topic : "");
    for (const char *const *parameter = form->parameters; *parameter != NULL; parameter++)
        used += snprintf(spelled + used, (size_t)(QUOTE_SIZE - used), " %s", *parameter);
    return spelled;
}

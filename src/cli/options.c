#include "options.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../protocol/command.h"

void print_usage(output *out) {
    output_text(out,
                "usage: allocator [--edition classic|2017] [--color=WHEN] [FILE...]\n\n"
                "Runs commands on a first-fit arena, from each FILE or from standard input (-).\n\n"
                "  --edition E   the course's rules; classic, or 2017 when run as alocator\n"
                "  --color=WHEN  auto (a terminal, unless NO_COLOR is set), always or never\n"
                "  --help        prints this text\n"
                "  --version     prints the version\n\n"
                "Commands, one a line:\n");
    list_commands(out);
    output_text(out, "\nExit status: 0 done, 1 a bad command, 2 bad flags or a failed read or "
                     "write.\n");
}

static bool reject(const options *parsed, const char *problem, const char *word) {
    fprintf(stderr, "%s: %s '%s' (see %s --help)\n", parsed->program, problem, word,
            parsed->program);
    return false;
}

static bool terminal_wants_color(void) {
    const char *no_color = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    return (no_color == NULL || *no_color == '\0') &&
           (terminal == NULL || strcmp(terminal, "dumb") != 0) && isatty(STDOUT_FILENO);
}

static bool set_color(options *parsed, const char *when) {
    bool automatic = strcmp(when, "auto") == 0;
    parsed->color = automatic ? terminal_wants_color() : strcmp(when, "always") == 0;
    return automatic || parsed->color || strcmp(when, "never") == 0 ||
           reject(parsed, "--color takes auto, always or never, not", when);
}

static bool set_edition(options *parsed, const char *name) {
    return arena_edition_named(name, &parsed->edition) == ARENA_OK ||
           reject(parsed, "--edition takes classic or 2017, not", name);
}

/* The value of "--name=value", or of "--name value", for which it moves *word on. NULL if *word
 * is another flag. */
static const char *value_of(const char *name, char ***word) {
    size_t length = strlen(name);
    if (strncmp(**word, name, length) != 0) return NULL;
    if ((**word)[length] == '=') return **word + length + 1;
    if ((**word)[length] != '\0') return NULL;
    return (*word)[1] != NULL ? *++*word : "";
}

static bool parse_flag(options *parsed, char ***word) {
    const char *value = value_of("--edition", word);
    if (value != NULL) return set_edition(parsed, value);
    value = value_of("--color", word);
    if (value != NULL) return set_color(parsed, value);
    if (strcmp(**word, "--help") == 0 || strcmp(**word, "-h") == 0)
        parsed->action = SHOW_HELP;
    else if (strcmp(**word, "--version") == 0)
        parsed->action = SHOW_VERSION;
    else
        return reject(parsed, "unknown flag", **word);
    return true;
}

static bool is_called_alocator(const char *path) {
    const char *slash = strrchr(path, '/');
    return strcmp(slash != NULL ? slash + 1 : path, "alocator") == 0;
}

bool parse_options(options *parsed, int argc, char **argv) {
    bool alocator = argc > 0 && is_called_alocator(argv[0]);
    *parsed = (options){
        .program = alocator ? "alocator" : "allocator",
        .edition = alocator ? ARENA_2017 : ARENA_CLASSIC,
        .color = terminal_wants_color(),
        .files = argv,
    };
    bool flags_ended = false;
    for (char **word = argv + 1; argc > 0 && *word != NULL; word++) {
        if (flags_ended || (*word)[0] != '-' || (*word)[1] == '\0')
            parsed->files[parsed->file_count++] = *word;
        else if (strcmp(*word, "--") == 0)
            flags_ended = true;
        else if (!parse_flag(parsed, &word))
            return false;
    }
    return true;
}

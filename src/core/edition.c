#include "edition.h"

#include <string.h>

static const edition_traits editions[] = {
    [ARENA_CLASSIC] = {"classic", .start_bytes = 4, .length_bias = ARENA_HEADER_SIZE,
                       .raw_fill = true},
    [ARENA_2017] = {"2017", .free_zeroes = true},
};

enum { EDITION_COUNT = sizeof editions / sizeof editions[0] };

const edition_traits *arn_traits(arena_edition edition) {
    return (unsigned)edition < EDITION_COUNT ? &editions[edition] : NULL;
}

const char *arena_edition_name(arena_edition edition) {
    const edition_traits *traits = arn_traits(edition);
    return traits != NULL ? traits->name : NULL;
}

arena_status arena_edition_named(const char *name, arena_edition *edition) {
    for (unsigned i = 0; i < EDITION_COUNT; i++) {
        if (strcmp(name, editions[i].name) == 0) {
            *edition = (arena_edition)i;
            return ARENA_OK;
        }
    }
    return ARENA_BAD_EDITION;
}

size_t arena_min_size(arena_edition edition) {
    const edition_traits *traits = arn_traits(edition);
    return traits != NULL ? traits->start_bytes : 0;
}

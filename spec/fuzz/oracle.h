/* Says whether the plain solution may be given a command: what it takes on trust, this checks. */
#ifndef SPEC_ORACLE_H
#define SPEC_ORACLE_H

#include "../support/plain.h"

static bool chain_is_sound(void) {
    number reached = end_of(NO_HEADER);
    for (number header = next_of(NO_HEADER); header != NO_HEADER; header = next_of(header)) {
        if (header < reached || header + HEAD > capacity) return false;
        reached = end_of(header);
        if (reached < header + HEAD || reached > capacity) return false;
    }
    return true;
}

static bool is_block(number index, bool needs_previous_link) {
    if (!chain_is_sound()) return false;
    number before = 0;
    for (number header = next_of(NO_HEADER); header != NO_HEADER; header = next_of(header)) {
        if (header + HEAD == index)
            return !needs_previous_link || word(header + PREVIOUS) == before;
        before = header;
    }
    return false;
}

static inline bool is_allowed(const char *name, const number *n) {
    if (strcmp(name, "INITIALIZE") == 0) return n[0] >= (classic ? 4 : 0) && n[0] <= INT32_MAX;
    if (strcmp(name, "DUMP") == 0 || strcmp(name, "FINALIZE") == 0) return true;
    if (strcmp(name, "FREE") == 0 || strcmp(name, "REALLOC") == 0) return is_block(n[0], true);
    if (strcmp(name, "FILL") == 0)
        return n[2] <= 255 && (classic ? n[0] + n[1] <= capacity : is_block(n[0], false));
    if (strcmp(name, "ALLOCALIGNED") == 0 && (n[1] == 0 || (n[1] & (n[1] - 1)) != 0)) return false;
    return chain_is_sound();
}

#endif

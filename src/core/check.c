#include "check.h"

arena_status arn_read_chain(arena_t *arena) {
    flaw found = arn_complete_index(&arena->chain);
    if (found.kind != SOUND) return arn_fail_flaw(arena, found);
    note_peak(arena);
    if (arena->watcher != NULL) arena->watcher->chain_read(arena);
    return ARENA_OK;
}

arena_status arn_check_previous(arena_t *arena, uint32_t header) {
    if (arn_previous_link_is_right(&arena->chain, header)) return ARENA_OK;
    return arn_fail_flaw(arena, (flaw){PREVIOUS_WRONG, header});
}

arena_status arena_check(arena_t *arena, arena_fault *fault) {
    const chain *c = &arena->chain;
    arena_status status = need_chain(arena);
    for (uint32_t header = c->first; status == ARENA_OK && header != NONE;
         header = next_header(c, header)) {
        /* Indexed headers are read again, to catch a C caller that wrote past its data. */
        flaw found = {arn_header_flaw(c, header), header};
        status =
            found.kind == SOUND ? arn_check_previous(arena, header) : arn_fail_flaw(arena, found);
    }
    if (status != ARENA_OK && fault != NULL) *fault = arena->fault;
    return status;
}

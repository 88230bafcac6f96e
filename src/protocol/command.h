/* What each command does. */
#ifndef PROTOCOL_COMMAND_H
#define PROTOCOL_COMMAND_H

#include "../core/arena.h"
#include "output.h"
#include "parse.h"

/* What commands act on. To start one, set the first two fields and zero the rest. */
typedef struct {
    arena_edition edition;
    output *out;

    arena_t *arena;       /* NULL while none is open */
    uint64_t generation;  /* changes whenever `arena` does */
    bool ended;           /* a classic FINALIZE: no more of this input is read */
    bool edition_proven;  /* the script has freed or moved a block by its right index */
    bool filled_as_other; /* a FILL ran over a header, as the other edition's first would */
    char cause[CAUSE_SIZE];
} machine;

/* A command that fails has changed nothing but `cause`. */
bool run_command(machine *m, const command *c);

/* Makes `arena`, which may be NULL, the open one, and releases the one before. */
void replace_arena(machine *m, arena_t *arena);

/* The list of commands, for people. */
void list_commands(output *out);

#endif

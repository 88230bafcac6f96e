/* The refs to a block: finding them, and clearing them. All of it needs a sound chain, and reads
 * every block that could have such a ref. */
#ifndef SCHEMA_REFERRERS_H
#define SCHEMA_REFERRERS_H

#include "ref_walk.h"
#include "refs.h"

/* How far a search has come. Start it zeroed. Blocks may come and go between its steps.
 *
 * It takes the sets of rows last, each from its end, so the row that it has found may be removed.
 */
typedef struct {
    holder_walk holder;
    uint32_t set;          /* the place of the one that it is in */
    uint32_t row;          /* there, from 1; 0 before it has entered it */
    uint32_t offset;       /* where it goes on in that row */
    uint32_t block, field; /* the indexes of what it found last */
} referrer_search;

/* Goes on to the next field that names `target`. False at the end. */
bool arn_next_referrer(const arena_t *arena, uint32_t target, referrer_search *search);

/* BAD_RECORD, naming one, if another block's typed ref names the live block. Otherwise as quick as
 * arn_may_be_named. */
arena_status arn_refuse_named(arena_t *arena, uint32_t block);

/* Clears each ref to a block whose place in `gone` holds that block: a list that grows loses the
 * item. Returns their number. */
uint32_t arn_unlink(arena_t *arena, const destinations *gone);

#endif

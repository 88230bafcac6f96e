/* Finds a record's block by its key.
 *
 * The index is a table of slots, with blocks and the hashes of their keys. It holds
 * no key, and lies outside the arena. It is only a hint: each block that it offers is compared with
 * the arena, so a raw write can hide a block but never bring up a wrong one. The slot that it
 * leaves behind is dropped by a search that meets it, or by a sweep once there are many. Whatever
 * moves many blocks drops the index, and the next search builds it again. */
#ifndef SCHEMA_KEYS_H
#define SCHEMA_KEYS_H

#include "texts.h"

/* An integer as it is stored, or a string; a cN without its padding. */
typedef stored_text record_key;

uint64_t arn_hash(uint64_t seed, const unsigned char *bytes, size_t length);

/* For a record with a key. *block is 0 if none has it. O(1), amortized. BROKEN_CHAIN, NO_MEMORY. */
arena_status arn_find_key(arena_t *arena, unsigned number, record_key key, uint32_t *block);

/* For any live block: before its key changes or it goes, and once its key is set. */
void arn_unfile_key(arena_t *arena, uint32_t block);
void arn_file_key(arena_t *arena, uint32_t block);

#endif

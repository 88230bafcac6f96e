/* Arenas in files.
 *
 * A file records its arena's edition, size and live blocks, with a checksum. Its length follows the
 * blocks, not the arena, and freed data is not in it. Every later release opens it.
 *
 * A file from Lua may also hold named records and roots. The opened arena keeps them right through
 * every call, and saves them again. A record's strings and lists are blocks of their own, which
 * arena_free frees with it. These calls can then also fail with BAD_RECORD:
 *
 *     arena_free       for the block of such a string or list, or of rows that grow, or one that
 * another's `ref<Name>` names arena_realloc    for the same, or a size that is less than the
 * block's record arena_compact if a ref names no live block, or a write has damaged a string or a
 * list. It updates the refs, and may fail with NO_MEMORY. arena_save       if a write has damaged a
 * string, a list or a `ref<Name>`
 *
 * Those calls may not see a `ref<Name>` that the program writes itself.
 *
 * After a failure `error`, unless NULL, has the cause, without the path. */
#ifndef ARENA_STORE_H
#define ARENA_STORE_H

#include "arena.h"

#ifdef __cplusplus
extern "C" {
#endif
#ifdef ARENA_BUILDING_LIBRARY
#pragma GCC visibility push(default)
#endif

/* Writes a temporary file beside `path`, flushes it to the disk, and renames it. So `path` is at
 * all times the whole old file or the whole new one; a kill may leave `.arena-*.tmp` behind.
 * A symbolic link is followed, and the old file's permissions are kept, on Linux and macOS with its
 * access list and extended attributes. O(n), plus the blocks' pages that were written, in constant
 * memory. Fails with BROKEN_CHAIN, NO_MEMORY, or IO_ERROR, also if `path` is there and is no
 * regular file that may be written. */
arena_status arena_save(arena_t *arena, const char *path, char error[ARENA_ERROR_SIZE]);

/* Makes an arena with the saved blocks, which gives the same next allocations. Its gaps are zero,
 * and its peak use and failed allocations start afresh. O(length of the file). On failure *out is
 * NULL: IO_ERROR, BAD_FILE, NO_MEMORY. */
arena_status arena_open(arena_t **out, const char *path, char error[ARENA_ERROR_SIZE]);

#ifdef ARENA_BUILDING_LIBRARY
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif

#endif

/* Lets one process at a time have a saved file.
 *
 * A save replaces the file, and it may not be there yet, so the lock is on an empty file beside it.
 * The system frees that lock when its holder dies. A holder that lives removes the file first, and
 * whoever then gets the lock on the removed one tries again. */
#ifndef STORE_LOCK_H
#define STORE_LOCK_H

typedef struct file_lock file_lock;

enum { HELD_BY_ANOTHER = -1, HELD_BY_THIS_PROCESS = -2 };

/* Does not wait. Returns 0, one of those two, or an errno. */
int arn_try_lock(const char *path, file_lock **out);

/* NULL is fine. */
void arn_unlock(file_lock *lock);

#endif

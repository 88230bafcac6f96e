#include "lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "paths.h"

enum { NAME_SIZE = 256 };

struct file_lock {
    file_lock *next;
    pid_t holder;
    int folder; /* so that the file is found after a change of directory */
    int descriptor;
    struct stat file;
    char name[NAME_SIZE];
};

/* The locks of this process, whichever thread or Lua state has them. */
static file_lock *held;
static atomic_flag held_is_busy = ATOMIC_FLAG_INIT;

static void enter_held(void) {
    while (atomic_flag_test_and_set(&held_is_busy)) continue;
}

static void leave_held(void) {
    atomic_flag_clear(&held_is_busy);
}

static bool same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_held_here(const struct stat *file) {
    enter_held();
    const file_lock *lock = held;
    while (lock != NULL && !same_file(&lock->file, file)) lock = lock->next;
    leave_held();
    return lock != NULL;
}

static bool is_in_place(const file_lock *lock) {
    struct stat there;
    return fstatat(lock->folder, lock->name, &there, AT_SYMLINK_NOFOLLOW) == 0 &&
           same_file(&there, &lock->file);
}

/* Long names that start alike share a lock. */
static int open_folder(file_lock *lock, const char *path) {
    char target[PATH_SIZE];
    int error = arn_follow_links(path, target);
    if (error != 0) return error;
    const char *slash = strrchr(target, '/');
    snprintf(lock->name, NAME_SIZE, ".%.240s.arena-lock", slash != NULL ? slash + 1 : target);
    if (!arn_set_name(target, ".")) return ENAMETOOLONG;
    lock->folder = open(target, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return lock->folder >= 0 ? 0 : errno;
}

/* Any user who may save must be able to open it, whatever the umask of the one who made it. Over
 * NFS a lock needs it open for writing. */
static int open_file(file_lock *lock) {
    const int flags = O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;
    lock->descriptor = openat(lock->folder, lock->name, flags | O_CREAT | O_EXCL, 0666);
    if (lock->descriptor >= 0) {
        fchmod(lock->descriptor, 0666);
    } else if (errno == EEXIST) {
        lock->descriptor = openat(lock->folder, lock->name, flags);
        if (lock->descriptor < 0 && errno == EACCES) /* its maker has yet to change its mode */
            lock->descriptor = openat(lock->folder, lock->name, (flags & ~O_RDWR) | O_RDONLY);
        if (lock->descriptor < 0 && errno == ENOENT) return HELD_BY_ANOTHER; /* until just now */
    }
    return lock->descriptor >= 0 && fstat(lock->descriptor, &lock->file) == 0 ? 0 : errno;
}

static int take(const file_lock *lock) {
    if (flock(lock->descriptor, LOCK_EX | LOCK_NB) == 0)
        return is_in_place(lock) ? 0 : HELD_BY_ANOTHER;
    if (errno != EWOULDBLOCK) return errno;
    return is_held_here(&lock->file) ? HELD_BY_THIS_PROCESS : HELD_BY_ANOTHER;
}

static void release(file_lock *lock) {
    if (lock->descriptor >= 0) close(lock->descriptor);
    if (lock->folder >= 0) close(lock->folder);
    free(lock);
}

int arn_try_lock(const char *path, file_lock **out) {
    file_lock *lock = malloc(sizeof *lock);
    if (lock == NULL) return ENOMEM;
    *lock = (file_lock){.holder = getpid(), .folder = -1, .descriptor = -1};
    int error = open_folder(lock, path);
    if (error == 0) error = open_file(lock);
    if (error == 0) error = take(lock);
    if (error != 0) {
        release(lock);
        return error;
    }
    enter_held();
    lock->next = held;
    held = *out = lock;
    leave_held();
    return 0;
}

void arn_unlock(file_lock *lock) {
    if (lock == NULL) return;
    enter_held();
    file_lock **link = &held;
    while (*link != lock) link = &(*link)->next;
    *link = lock->next;
    leave_held();
    /* A forked child shares the lock, and must leave it to its parent. */
    if (lock->holder == getpid()) {
        if (is_in_place(lock)) unlinkat(lock->folder, lock->name, 0);
        flock(lock->descriptor, LOCK_UN);
    }
    release(lock);
}

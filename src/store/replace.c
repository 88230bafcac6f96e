#include "replace.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "attributes.h"
#include "paths.h"

enum { MOST_NAMES = 10000 };

/* Not mkstemp, whose mode ignores the umask. `path` comes as the target's, and leaves as its own.
 */
static int create_beside(char path[PATH_SIZE], mode_t mode, int *descriptor) {
    for (int attempt = 0; attempt < MOST_NAMES; attempt++) {
        char name[64];
        snprintf(name, sizeof name, ".arena-%ld-%d.tmp", (long)getpid(), attempt);
        if (!arn_set_name(path, name)) return ENAMETOOLONG;
        *descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        if (*descriptor >= 0) return 0;
        if (errno != EEXIST) break;
    }
    return errno;
}

/* As far as the system allows: only root may give a file away, and some disks have no modes. */
static int inherit(int descriptor, const char *path, const struct stat *old) {
    bool same_group = fchown(descriptor, old->st_uid, old->st_gid) == 0 ||
                      fchown(descriptor, (uid_t)-1, old->st_gid) == 0;
    fchmod(descriptor, old->st_mode & (same_group ? 0777 : 0707));
    return arn_copy_attributes(path, descriptor, same_group);
}

static int write_and_close(int descriptor, file_writer *write_all, void *context) {
    FILE *file = fdopen(descriptor, "wb");
    if (file == NULL) {
        int error = errno;
        close(descriptor);
        return error;
    }
    int error = write_all(context, file);
    if (error == 0 && (fflush(file) != 0 || fsync(descriptor) != 0)) error = errno;
    return fclose(file) != 0 && error == 0 ? errno : error;
}

/* Makes the rename outlast a power cut. If this fails, one of the two files is still whole. */
static void sync_folder(char path[PATH_SIZE]) {
    int folder = arn_set_name(path, ".") ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (folder < 0) return;
    fsync(folder);
    close(folder);
}

int arn_replace_file(const char *path, file_writer *write_all, void *context) {
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) return S_ISDIR(old.st_mode) ? EISDIR : NOT_A_REGULAR_FILE;
    if (exists && faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0) return errno;

    char target[PATH_SIZE] = "";
    char temporary[PATH_SIZE];
    int descriptor = -1;
    int error = arn_follow_links(path, target);
    memcpy(temporary, target, PATH_SIZE);
    if (error == 0) error = create_beside(temporary, exists ? 0600 : 0666, &descriptor);
    if (error != 0) return error;

    if (exists) error = inherit(descriptor, target, &old);
    if (error == 0)
        error = write_and_close(descriptor, write_all, context);
    else
        close(descriptor);
    if (error == 0 && rename(temporary, target) != 0) error = errno;
    if (error == 0)
        sync_folder(target);
    else
        unlink(temporary);
    return error;
}

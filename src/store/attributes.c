#include "attributes.h"

#include <errno.h>

#if defined(__linux__)

#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>

#define ACCESS_LIST "system.posix_acl_access"

enum { MOST_BYTES = 1 << 16 }; /* the kernel's limit for a value, and for all names */

typedef struct {
    char names[MOST_BYTES], value[MOST_BYTES];
} buffers;

/* Without its access list a file's mode would give the group what the list's mask allowed. */
static bool may_pass_over(const char *name, int error) {
    if (error == ENODATA) return true; /* it was removed meanwhile */
    if (strncmp(name, "system.", strlen("system.")) == 0) return false;
    return error == EPERM || error == EACCES || error == ENOTSUP;
}

/* A list is a word with its version, and then entries of a tag, rights and an id: two little-endian
 * half words and a word. */
static void shut_group_out(char *list, ssize_t size) {
    enum { FIRST_ENTRY = 4, ENTRY = 8, RIGHTS = 2, OWN_GROUP = 4 };
    for (ssize_t at = FIRST_ENTRY; at + ENTRY <= size; at += ENTRY)
        if (list[at] == OWN_GROUP) list[at + RIGHTS] = 0;
}

static int copy_each(const char *path, int descriptor, bool same_group, buffers *room) {
    ssize_t length = listxattr(path, room->names, MOST_BYTES);
    if (length < 0) return errno == ENOTSUP ? 0 : errno;
    for (const char *name = room->names; name < room->names + length; name += strlen(name) + 1) {
        ssize_t size = getxattr(path, name, room->value, MOST_BYTES);
        if (!same_group && strcmp(name, ACCESS_LIST) == 0) shut_group_out(room->value, size);
        if (size >= 0 && fsetxattr(descriptor, name, room->value, (size_t)size, 0) == 0) continue;
        if (!may_pass_over(name, errno)) return errno;
    }
    return 0;
}

int arn_copy_attributes(const char *path, int descriptor, bool same_group) {
    fremovexattr(descriptor, ACCESS_LIST); /* that it may have from its folder */
    buffers *room = malloc(sizeof *room);
    int error = room != NULL ? copy_each(path, descriptor, same_group, room) : ENOMEM;
    free(room);
    return error;
}

#elif defined(__APPLE__)

#include <copyfile.h>
#include <fcntl.h>
#include <unistd.h>

int arn_copy_attributes(const char *path, int descriptor, bool same_group) {
    (void)same_group; /* a list here has no entry for it */
    int old = open(path, O_RDONLY | O_CLOEXEC);
    if (old < 0) return errno;
    int error = fcopyfile(old, descriptor, NULL, COPYFILE_ACL | COPYFILE_XATTR) == 0 ? 0 : errno;
    close(old);
    return error == ENOTSUP || error == EPERM ? 0 : error;
}

#else

int arn_copy_attributes(const char *path, int descriptor, bool same_group) {
    (void)path, (void)descriptor, (void)same_group;
    return 0;
}

#endif

/* A file's access list and its other extended attributes. */
#ifndef STORE_ATTRIBUTES_H
#define STORE_ATTRIBUTES_H

#include <stdbool.h>

/* Gives the open file those of the file at `path`, on Linux and macOS. An attribute that only a
 * privileged process may set is passed over. Unless the two files have the same group, the list
 * gives the new one's group nothing. Returns 0 or an errno. */
int arn_copy_attributes(const char *path, int descriptor, bool same_group);

#endif

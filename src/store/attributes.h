/* A file's access list and its other extended attributes. */
#ifndef STORE_ATTRIBUTES_H
#define STORE_ATTRIBUTES_H

/* Gives the open file those of the file at `path`, on Linux and macOS. An attribute that only a
 * privileged process may set is passed over. Returns 0 or an errno. */
int arn_copy_attributes(const char *path, int descriptor);

#endif

/* Finding a saved file's folder. */
#ifndef STORE_PATHS_H
#define STORE_PATHS_H

#include <stdbool.h>

enum { PATH_SIZE = 4096 };

/* Puts `name` in place of the last part of `path`, or of all of it if `name` is absolute. False if
 * that is too long. */
bool arn_set_name(char path[PATH_SIZE], const char *name);

/* Where `path` leads. Unlike realpath, this also follows a link to a file that is not there yet.
 * Returns 0 or an errno. */
int arn_follow_links(const char *path, char target[PATH_SIZE]);

/* Whether `path` leads to no file, in a folder that is there. */
bool arn_is_vacant(const char *path);

#endif

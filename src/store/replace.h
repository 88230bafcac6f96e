/* Replaces a file so that it is whole at every moment. */
#ifndef STORE_REPLACE_H
#define STORE_REPLACE_H

#include <stdio.h>

enum { NOT_A_REGULAR_FILE = -1 };

/* Returns 0 or an errno. */
typedef int file_writer(void *context, FILE *file);

/* Returns 0, an errno, or NOT_A_REGULAR_FILE. After a failure the old file is as it was. */
int arn_replace_file(const char *path, file_writer *write_all, void *context);

#endif

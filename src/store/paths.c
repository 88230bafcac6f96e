#include "paths.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 40 };

bool arn_set_name(char path[PATH_SIZE], const char *name) {
    const char *slash = name[0] == '/' ? NULL : strrchr(path, '/');
    size_t kept = slash != NULL ? (size_t)(slash + 1 - path) : 0;
    return (size_t)snprintf(path + kept, PATH_SIZE - kept, "%s", name) < PATH_SIZE - kept;
}

int arn_follow_links(const char *path, char target[PATH_SIZE]) {
    target[0] = '\0';
    if (!arn_set_name(target, path)) return ENAMETOOLONG;
    for (int count = 0; count < MOST_LINKS; count++) {
        char link[PATH_SIZE + 1];
        ssize_t size = readlink(target, link, PATH_SIZE);
        if (size < 0) return 0;
        link[size] = '\0';
        if (!arn_set_name(target, link)) return ENAMETOOLONG;
    }
    return ELOOP;
}

bool arn_is_vacant(const char *path) {
    char target[PATH_SIZE];
    struct stat about;
    return path[0] != '\0' && stat(path, &about) != 0 && errno == ENOENT &&
           arn_follow_links(path, target) == 0 && arn_set_name(target, ".") &&
           stat(target, &about) == 0;
}

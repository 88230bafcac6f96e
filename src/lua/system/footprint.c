#include "footprint.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SECTOR = 512, LEAST_ENTRY = 4096, DEEPEST = 64 };

static uint64_t resident_pages(long process) {
    char text[128];
    snprintf(text, sizeof text, "/proc/%ld/statm", process);
    FILE *sizes = fopen(text, "r");
    if (sizes == NULL) return 0;
    const char *second = fgets(text, sizeof text, sizes) != NULL ? strchr(text, ' ') : NULL;
    fclose(sizes);
    return second != NULL ? strtoull(second, NULL, 10) : 0;
}

uint64_t session_footprint(pid_t session) {
    DIR *processes = opendir("/proc");
    if (processes == NULL) return 0;
    uint64_t pages = 0;
    for (const struct dirent *entry; (entry = readdir(processes)) != NULL;) {
        long process = strtol(entry->d_name, NULL, 10);
        if (process > 0 && getsid((pid_t)process) == session) pages += resident_pages(process);
    }
    closedir(processes);
    return pages * (uint64_t)sysconf(_SC_PAGESIZE);
}

static uint64_t bytes_under(int parent, const char *name, uint64_t enough, int depth) {
    if (depth > DEEPEST) return enough + 1; /* only a runaway digs so deep */
    int fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *folder = fd >= 0 ? fdopendir(fd) : NULL;
    if (folder == NULL && fd >= 0) close(fd);
    if (folder == NULL) return 0;
    uint64_t bytes = 0;
    struct stat about;
    for (const struct dirent *entry; bytes <= enough && (entry = readdir(folder)) != NULL;) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0) continue;
        if (fstatat(fd, entry->d_name, &about, AT_SYMLINK_NOFOLLOW) != 0) continue;
        uint64_t own = (uint64_t)about.st_blocks * SECTOR;
        bytes += own > LEAST_ENTRY ? own : LEAST_ENTRY;
        if (S_ISDIR(about.st_mode) && bytes <= enough)
            bytes += bytes_under(fd, entry->d_name, enough - bytes, depth + 1);
    }
    closedir(folder);
    return bytes;
}

uint64_t folder_footprint(const char *path, uint64_t enough) {
    return bytes_under(AT_FDCWD, path, enough, 0);
}

#include "footprint.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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

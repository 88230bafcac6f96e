#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "report.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { PATH_SIZE = 4096, LINE_SIZE = 8192 };

static char report_path[PATH_SIZE];

void guard_open_report(void) {
    const char *path = getenv("ARENA_GUARD_REPORT");
    if (path != NULL && strlen(path) < PATH_SIZE) memcpy(report_path, path, strlen(path) + 1);
}

const char *guard_program(void) {
    static char path[PATH_SIZE];
    if (path[0] == '\0' && readlink("/proc/self/exe", path, sizeof path - 1) < 0) path[0] = '\0';
    return path;
}

typedef struct {
    char text[LINE_SIZE]; /* so that one write appends it whole */
    size_t size;
} line;

static void add_text(line *to, const char *text, char ending) {
    for (; *text != '\0' && to->size < LINE_SIZE - 1; text++)
        to->text[to->size++] = (char)((unsigned char)*text < ' ' ? '?' : *text);
    if (to->size < LINE_SIZE) to->text[to->size++] = ending;
}

static void add_number(line *to, int64_t number, char ending) {
    char digits[24] = "";
    char *first = digits + sizeof digits - 1;
    uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
    do *--first = (char)('0' + rest % 10);
    while ((rest /= 10) > 0);
    if (number < 0) *--first = '-';
    add_text(to, first, ending);
}

static void add_trace(line *to, site_id id) {
    const char *program = guard_program();
    for (size_t end = to->size + LINE_SIZE / 4; id != 0 && to->size < end;) {
        const site *place = guard_site(id);
        add_number(to, (int64_t)place->offset, ' ');
        add_text(to, place->module == NULL ? "" : *place->module ? place->module : program, 1);
        id = place->called_from;
    }
    add_text(to, "", '\t');
}

void guard_report(record found) {
    line out;
    out.size = 0;
    add_text(&out, found.kind, '\t');
    add_number(&out, (int64_t)found.size, '\t');
    add_number(&out, found.offset, '\t');
    add_number(&out, (int64_t)found.count, '\t');
    add_text(&out, found.name != NULL ? found.name : "", '\t');
    add_trace(&out, found.allocated);
    add_trace(&out, found.freed);
    add_trace(&out, found.noticed);
    out.text[out.size - 1] = '\n';

    if (report_path[0] == '\0') guard_open_report(); /* a constructor may run before ours */
    int file = open(report_path, O_WRONLY | O_APPEND | O_CLOEXEC);
    ssize_t written = write(file >= 0 ? file : STDERR_FILENO, out.text, out.size);
    (void)written; /* there is nowhere else to turn */
    if (file >= 0) close(file);
}

void guard_stop(record found) {
    guard_report(found);
    if (ftrylockfile(stdout) == 0) fflush(stdout);
    for (;;) syscall(SYS_exit_group, 1);
}

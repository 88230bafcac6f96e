#include "report.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PATH_SIZE = 4096 };

static char report_path[PATH_SIZE];

void guard_open_report(void) {
    const char *path = getenv("ARENA_GUARD_REPORT");
    if (path != NULL && strlen(path) < PATH_SIZE) memcpy(report_path, path, strlen(path) + 1);
}

typedef struct {
    char text[PATH_SIZE]; /* so that one write appends it whole */
    size_t size;
} line;

static void add_field(line *to, const char *text) {
    for (; *text != '\0' && to->size < PATH_SIZE - 1; text++)
        to->text[to->size++] = (char)(*text == '\t' || *text == '\n' ? '?' : *text);
    if (to->size < PATH_SIZE) to->text[to->size++] = '\t';
}

static void add_number(line *to, int64_t number) {
    char digits[24] = "";
    char *first = digits + sizeof digits - 1;
    uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
    do *--first = (char)('0' + rest % 10);
    while ((rest /= 10) > 0);
    if (number < 0) *--first = '-';
    add_field(to, first);
}

static void add_site(line *to, site_id id) {
    const site *place = guard_site(id);
    char program[PATH_SIZE / 4] = "";
    bool in_program = place->module != NULL && place->module[0] == '\0';
    if (in_program && readlink("/proc/self/exe", program, sizeof program - 1) < 0)
        program[0] = '\0';
    add_field(to, in_program || place->module == NULL ? program : place->module);
    add_number(to, (int64_t)place->offset);
}

void guard_report(record found) {
    line out = {.size = 0};
    add_field(&out, found.kind);
    add_number(&out, (int64_t)found.size);
    add_number(&out, found.offset);
    add_number(&out, (int64_t)found.count);
    add_site(&out, found.allocated);
    add_site(&out, found.freed);
    add_site(&out, found.noticed);
    out.text[out.size - 1] = '\n';

    if (report_path[0] == '\0') guard_open_report(); /* a constructor may run before ours */
    int file = open(report_path, O_WRONLY | O_APPEND | O_CLOEXEC);
    ssize_t written = write(file >= 0 ? file : STDERR_FILENO, out.text, out.size);
    (void)written; /* there is nowhere else to turn */
    if (file >= 0) close(file);
}

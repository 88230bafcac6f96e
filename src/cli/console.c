#include "console.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* A line this long is taken to have no end, as from /dev/zero. */
#define ENDLESS_LINE ((uint64_t)1 << 30)

/* Whether a failed read or write is worth repeating. A parent may have made a pipe non-blocking. */
static bool can_retry(int fd, short event) {
    struct pollfd wanted = {.fd = fd, .events = event};
    if (errno == EAGAIN && poll(&wanted, 1, -1) > 0) return true;
    return errno == EINTR;
}

static bool write_out(void *context, const char *text, size_t size) {
    console *c = context;
    while (size > 0) {
        ssize_t written = write(STDOUT_FILENO, text, size);
        if (written >= 0) {
            text += written;
            size -= (size_t)written;
        } else if (!can_retry(STDOUT_FILENO, POLLOUT)) {
            c->write_error = errno;
            return false;
        }
    }
    return true;
}

static void report(console *c, int status, const char *subject, const char *message) {
    output_flush(&c->out); /* keeps the two streams in order where they meet */
    fprintf(stderr, "%s: %s%s%s\n", c->options->program, subject ? subject : "",
            subject ? ": " : "", message);
    if (status > c->status) c->status = status;
}

static void report_bad_line(void *context, const char *message) {
    console *c = context;
    report(c, EXIT_BAD_COMMAND, c->file, message);
}

void console_open(console *c, const options *chosen) {
    c->options = chosen;
    c->out = (output){c->out_buffer, IO_BYTES, .sink = write_out, .context = c};
    c->out.color = chosen->color;
    c->session = (session){{chosen->edition, .out = &c->out}, report_bad_line, .context = c};
}

/* Flushing here, and only here, answers a waiting client without a write for every line. */
static ssize_t read_more(console *c, int fd) {
    output_flush(&c->out);
    if (c->session.interactive) fputs("arena> ", stderr);
    ssize_t size;
    do size = read(fd, c->in_buffer, IO_BYTES);
    while (size < 0 && can_retry(fd, POLLIN));
    return size;
}

static void run_input(console *c, int fd, const char *name) {
    session *s = &c->session;
    s->line_number = 0;
    s->machine.ended = false;
    s->interactive = isatty(fd);
    if (s->interactive)
        fprintf(stderr, "arena %s, %s edition. HELP lists the commands; Ctrl-D leaves.\n",
                ARENA_VERSION, arena_edition_name(s->machine.edition));
    reader_start(&c->in);

    ssize_t size = 1;
    while (size > 0 && !s->machine.ended && !c->out.failed && c->in.skipped < ENDLESS_LINE) {
        size = read_more(c, fd);
        if (size > 0) session_feed(s, &c->in, (byte_span){c->in_buffer, c->in_buffer + size});
    }
    if (size < 0) report(c, EXIT_TROUBLE, name, strerror(errno));
    if (size == 0 && s->interactive) fputc('\n', stderr);
    if (size == 0) session_finish(s, &c->in);
    if (c->in.skipped >= ENDLESS_LINE)
        report(c, EXIT_BAD_COMMAND, name, "gave up after 1 GiB without a line end");
}

void console_run(console *c, const char *path) {
    c->file = c->options->file_count > 1 ? path : NULL;
    if (strcmp(path, "-") == 0) {
        run_input(c, STDIN_FILENO, "standard input");
        return;
    }
    int fd = open(path, O_RDONLY);
    if (fd < 0) {
        report(c, EXIT_TROUBLE, path, strerror(errno));
        return;
    }
    run_input(c, fd, path);
    close(fd);
}

int console_close(console *c) {
    replace_arena(&c->session.machine, NULL);
    output_flush(&c->out);
    if (c->out.failed) report(c, EXIT_TROUBLE, "cannot write output", strerror(c->write_error));
    return c->status;
}

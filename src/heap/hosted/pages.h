/* Pages that go back to the system, from a large hole or a large calloc. A part of hosted.c. */

/* First fit soon uses a hole's front again, so that much of it stays. */
enum { HOLE_KEPT = 1 << 20 };

static char *step_up(const char *at) {
    return (char *)at + -(uintptr_t)at % DISCARD_STEP;
}

static char *step_down(const char *at) {
    return (char *)at - (uintptr_t)at % DISCARD_STEP;
}

/* Discards only what the holes that [start, end) has joined did not discard before. */
static void on_vacated(header *hole, const char *start, const char *end) {
    if (hole->span <= HOLE_KEPT) return;
    char *from = step_up((char *)hole + HOLE_KEPT);
    const char *to = (size_t)(end_of(hole) - end) > HOLE_KEPT + DISCARD_STEP
                         ? step_up(end + HOLE_KEPT)
                         : end_of(hole);
    arn_discard_pages(from > step_down(start) ? from : step_down(start), step_down(to));
}

static void zero(void *data, size_t size) {
    char *start = data;
    char *end = start + size;
    if (size >= HOLE_KEPT && arn_discard_pages(step_up(start), step_down(end))) {
        memset(step_down(end), 0, (size_t)(end - step_down(end)));
        end = step_up(start);
    }
    memset(start, 0, (size_t)(end - start));
}

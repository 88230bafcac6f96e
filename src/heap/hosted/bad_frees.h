/* Finds what a pointer was that could not be freed. A part of hosted.c. */

/* What a freed block leaves in its front fence, until that memory is used again. */
typedef struct {
    const char *file;
    int32_t line;
    uint32_t site_checksum;
} tombstone;

_Static_assert(sizeof(tombstone) <= FENCE, "it fits");

static void on_release(const header *h) {
    *(tombstone *)(void *)(h + 1) = (tombstone){h->file, h->line, h->site_checksum | FREED};
}

static bool read_tombstone(void *pointer, struct heap_block *block) {
    size_t offset = offset_of(pointer);
    if (offset < FRONT || offset > offset_of(heap.end) || offset % GRAIN != 0) return false;
    const header *h = header_at((char *)pointer - FRONT);
    tombstone left = *(const tombstone *)(const void *)(h + 1);
    if (left.site_checksum != (checksum_of_site(h, left.file, left.line) | FREED)) return false;
    *block = (struct heap_block){.pointer = pointer, .file = left.file, .line = left.line};
    return true;
}

/* The block or hole that `pointer` is in, or a damaged header on the way there. */
static header *holder_of(const void *pointer) {
    header *h = header_before(pointer);
    while (is_sound(h) && end_of(h) <= (const char *)pointer) h = next_of(h);
    return h;
}

static size_t unlisted_bad_frees;

static void log_bad_free(void *pointer) {
    struct heap_finding found = {.kind = HEAP_FOREIGN_FREE, .address = pointer};
    size_t offset = offset_of(pointer);
    if (read_tombstone(pointer, &found.block)) {
        found.kind = HEAP_DOUBLE_FREE;
    } else if (offset < heap.most_reserved) {
        header *h = offset < offset_of(heap.top) ? holder_of(pointer) : NULL;
        if (h != NULL && !is_sound(h)) {
            on_damage(h);
            return;
        }
        if (h != NULL && !is_hole(h))
            found = finding_of(HEAP_INNER_FREE, pointer, h);
        else if (offset >= FRONT && offset % GRAIN == 0) /* free memory, whose tombstone is gone */
            found = (struct heap_finding){HEAP_DOUBLE_FREE, pointer, .block.pointer = pointer};
    }
    size_t unlisted = met.unlisted;
    arn_log_finding(&met, &found);
    unlisted_bad_frees += met.unlisted - unlisted;
}

static void mark_freed(header *h) {
    h->site_checksum |= FREED;
    seal(h);
}

static void on_refused(void *memblock, bool freeing) {
    header *h = live_block(memblock);
    if (h == NULL) {
        log_bad_free(memblock);
        return;
    }
    log_damage(&met, previous_is_sound(h) ? h : header_before(h), (char *)h, 2);
    if (freeing) mark_freed(h);
}

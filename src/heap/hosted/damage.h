/* Finds which block a stray write came from. A part of hosted.c. */

static finding_log met;

static size_t first_difference(const void *bytes) {
    size_t at = 0;
    while (at < FENCE && ((const unsigned char *)bytes)[at] == fence[at]) at++;
    return at;
}

static struct heap_finding finding_of(enum heap_finding_kind kind, const void *address, header *h) {
    struct heap_finding found = {.kind = kind, .address = address};
    describe(h, &found.block);
    return found;
}

static bool has_front_fence_hit(header *h) {
    return data_of(h) <= heap.top && first_difference(h + 1) < FENCE;
}

/* A write that runs on spoils all in its way, so the fences around a damaged header tell which side
 * it came from. `before` is the block that ends at the header, or NULL. */
static struct heap_finding blame_header(header *h, header *before) {
    struct heap_finding found = finding_of(HEAP_DAMAGED_HEADER, h, h);
    bool is_live = before != NULL && !is_hole(before);
    size_t rear = is_live ? first_difference(data_of(before) + before->size) : FENCE;
    if (rear == 0 || (rear < FENCE && !has_front_fence_hit(h)))
        return finding_of(HEAP_OVERRUN, data_of(before) + before->size + rear, before);
    if (found.block.line != 0 && has_front_fence_hit(h))
        return finding_of(HEAP_UNDERRUN, (char *)(h + 1) + first_difference(h + 1), h);
    if (is_live) describe(before, &found.before);
    return found;
}

static bool is_sound_after(header *h, header *before) {
    return is_sound(h) && (before == NULL || h->previous_span == before->span);
}

/* Logs one finding for each damaged block from `h` on, and stops `beyond` blocks past `place`.
 * Returns a damaged header that ends the walk. */
static header *log_damage(finding_log *log, header *h, const char *place, int beyond) {
    for (header *before = NULL; h != NULL && beyond > 0; before = h, h = next_of(h)) {
        struct heap_finding found;
        if (!is_sound_after(h, before)) {
            found = blame_header(h, before);
            arn_log_finding(log, &found);
            return h;
        }
        beyond -= (char *)h > place;
        unsigned damage = is_hole(h) ? 0 : fence_damage(h);
        if (next_of(h) != NULL && !is_sound_after(next_of(h), h))
            damage &= ~(unsigned)HEAP_REAR_FENCE_HIT;
        if (damage == 0) continue;
        bool is_rear = damage & HEAP_REAR_FENCE_HIT;
        char *hit = is_rear ? data_of(h) + h->size : (char *)(h + 1);
        found = finding_of(is_rear ? HEAP_OVERRUN : HEAP_UNDERRUN, hit + first_difference(hit), h);
        arn_log_finding(log, &found);
    }
    return NULL;
}

/* Where a walk to `place` can start. Looking nearby first keeps a bug in a loop from costing O(n)
 * each time. */
static header *header_before(const void *place) {
    size_t offset = offset_of(place) / GRAIN * GRAIN;
    for (size_t back = GRAIN; back <= offset && back <= PAGE; back += GRAIN)
        if (is_sound(header_at(heap.base + offset - back)))
            return header_at(heap.base + offset - back);
    return first_block();
}

static void on_damage(const void *near) {
    if (near == NULL)
        log_damage(&met, first_block(), heap.top, 1);
    else
        log_damage(&met, header_before(near), near, 2);
}

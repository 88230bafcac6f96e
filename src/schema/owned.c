/* The watcher refuses to free or move an owned block, so these take its tag off while they do. */
#include "owned.h"

#include "../core/data.h"

static void attach(arena_t *arena, uint32_t field, uint32_t block) {
    write_word(&arena->chain, field, block);
    write_word(&arena->chain, block + OWNER, field);
    set_tag(schema_of(arena), block, OWNED);
}

void arn_follow_fields(arena_t *arena, const record_type *type, uint32_t from, uint32_t to,
                       uint32_t size) {
    chain *c = &arena->chain;
    for (owned_walk walk = walk_owned_of(type, to, to + size); next_owned(&walk);) {
        uint32_t block = word_at(c, walk.field);
        if (is_indexed_block(c, block) && tag_of(schema_of(arena), block) == OWNED &&
            word_at(c, block + OWNER) == walk.field - to + from)
            write_word(c, block + OWNER, walk.field);
    }
}

void arn_disown(arena_t *arena, uint32_t field) {
    uint32_t block = owned_block(arena, field);
    if (word_at(&arena->chain, field) != 0) write_word(&arena->chain, field, 0);
    if (block == 0) return;
    set_tag(schema_of(arena), block, 0);
    arena_free(arena, block);
}

static size_t as_size(uint64_t size) {
    return size <= ARENA_MAX_SIZE ? (size_t)size : SIZE_MAX;
}

static arena_status resize(arena_t *arena, uint32_t field, uint64_t size) {
    size_t block = word_at(&arena->chain, field);
    set_tag(schema_of(arena), (uint32_t)block, 0);
    arena_status status = arena_realloc(arena, block, as_size(size), &block);
    attach(arena, field, (uint32_t)block);
    return status;
}

bool arn_plan_growth(const arena_t *arena, uint32_t field, bool is_new, uint64_t bytes,
                     growth *plan) {
    uint32_t old = is_new ? 0 : owned_block(arena, field);
    if (bytes == 0 || (old != 0 && ITEMS + bytes <= data_size(&arena->chain, old - HEADER)))
        return false;
    *plan = (growth){field, old, ITEMS + bytes, {0}};
    return true;
}

void arn_cancel_growths(arena_t *arena, const growth *plans, size_t count) {
    while (count-- > 0) arn_cancel(arena, &plans[count].room);
}

arena_status arn_reserve_growths(arena_t *arena, growth *plans, size_t count, uint64_t *lacked) {
    for (size_t i = 0; i < count; i++) {
        growth *plan = &plans[i];
        /* The last step is never taken back, so it may use the room of its old block. */
        arena_status status = i == count - 1 && plan->old != 0
                                  ? resize(arena, plan->field, plan->size)
                                  : arn_reserve(arena, as_size(plan->size), &plan->room);
        if (status == ARENA_OK) continue;
        *lacked = plan->size;
        arn_cancel_growths(arena, plans, i);
        return status;
    }
    return ARENA_OK;
}

void arn_apply_growths(arena_t *arena, const growth *plans, size_t count, uint32_t start) {
    for (const growth *plan = plans; plan < plans + count; plan++) {
        if (plan->room.block == 0) continue;
        if (plan->old != 0) arn_disown(arena, plan->field);
        attach(arena, start + plan->field, plan->room.block);
    }
}

unsigned char *arn_refill(arena_t *arena, uint32_t field, uint32_t count, uint32_t item_size) {
    chain *c = &arena->chain;
    if (count == 0) {
        arn_disown(arena, field);
        return c->bytes;
    }
    uint32_t size = ITEMS + count * item_size;
    if (data_size(c, word_at(c, field) - HEADER) > size) resize(arena, field, size);
    write_word(c, word_at(c, field) + COUNT, count);
    return bytes_to_write(c, word_at(c, field) + ITEMS, count * item_size);
}

/* Doubles the room. Where the arena lacks that much, it takes as many items as it can have. */
static arena_status grow_list(arena_t *arena, uint32_t field, uint32_t count, uint32_t item_size,
                              uint64_t *lacked) {
    uint64_t failed_allocs = arena->failed_allocs;
    growth plan = {0};
    arena_status status;
    uint64_t extra = count > 0 ? count : 1;
    do {
        arena->failed_allocs = failed_allocs;
        arn_plan_growth(arena, field, false, (count + extra) * item_size, &plan);
        status = arn_reserve_growths(arena, &plan, 1, lacked);
    } while (status == ARENA_NO_ROOM && (extra /= 2) > 0);
    if (status != ARENA_OK) return status;
    arn_apply_growths(arena, &plan, 1, 0);
    /* Freed data must not reach a saved file by way of the spare room. */
    uint32_t kept = ITEMS + count * item_size;
    arn_clear(arena, word_at(&arena->chain, field) + kept, (uint32_t)plan.size - kept);
    return ARENA_OK;
}

arena_status arn_insert_item(arena_t *arena, uint32_t field, owned_items items, uint32_t item_size,
                             uint32_t position, uint32_t *item, uint64_t *lacked) {
    chain *c = &arena->chain;
    if (items.room - items.count * item_size < item_size) {
        arena_status status = grow_list(arena, field, items.count, item_size, lacked);
        if (status != ARENA_OK) return status;
    }
    uint32_t block = word_at(c, field);
    uint32_t later = (items.count - position) * item_size;
    write_word(c, block + COUNT, items.count + 1);
    *item = block + ITEMS + position * item_size;
    if (later > 0) memmove(bytes_to_write(c, *item + item_size, later), c->bytes + *item, later);
    return ARENA_OK;
}

void arn_remove_item(arena_t *arena, uint32_t field, owned_items items, uint32_t item_size,
                     uint32_t position) {
    chain *c = &arena->chain;
    uint32_t item = items.first + position * item_size;
    uint32_t later = (items.count - 1 - position) * item_size;
    if (later > 0) memmove(bytes_to_write(c, item, later), c->bytes + item + item_size, later);
    arn_shorten(arena, field, items, item_size, items.count - 1);
}

void arn_shorten(arena_t *arena, uint32_t field, owned_items items, uint32_t item_size,
                 uint32_t count) {
    uint32_t used = count * item_size;
    write_word(&arena->chain, items.first - ITEMS + COUNT, count);
    arn_clear(arena, items.first + used, (items.count - count) * item_size);
    if (used == 0)
        arn_disown(arena, field);
    else if (used <= items.room / 4)
        resize(arena, field, ITEMS + 2 * (uint64_t)used);
}

#include "anchors.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 16 };

static uint32_t *bucket_of(const anchors *table, uint32_t block) {
    uint32_t mixed = block * 0x9E3779B9U;
    return &table->buckets[(uint64_t)mixed * table->capacity >> 32];
}

static uint32_t *link_to(const anchors *table, uint32_t block) {
    uint32_t *link = bucket_of(table, block);
    while (*link != 0 && table->all[*link].block != block) link = &table->all[*link].next;
    return link;
}

static void file(anchors *table, uint32_t place) {
    anchor *filed = &table->all[place];
    uint32_t *list = filed->serial != 0 ? bucket_of(table, filed->block) : &table->spare;
    filed->next = *list;
    *list = place;
}

static bool grow(anchors *table) {
    uint32_t capacity = table->capacity > 0 ? 2 * table->capacity : FIRST_CAPACITY;
    anchors grown = {calloc(capacity, sizeof(anchor)), calloc(capacity, sizeof(uint32_t)), capacity,
                     .serials = table->serials};
    if (grown.all == NULL || grown.buckets == NULL) {
        arn_free_anchors(&grown);
        return false;
    }
    for (uint32_t place = capacity - 1; place > 0; place--) {
        if (place < table->capacity) grown.all[place] = table->all[place];
        file(&grown, place);
    }
    anchors old = *table;
    *table = grown;
    arn_free_anchors(&old);
    return true;
}

bool arn_anchor(anchors *table, uint32_t block, ticket *out) {
    uint32_t place = table->capacity > 0 ? *link_to(table, block) : 0;
    if (place == 0) {
        if (table->spare == 0 && !grow(table)) return false;
        place = table->spare;
        table->spare = table->all[place].next;
        table->all[place] = (anchor){++table->serials, block, 0};
        file(table, place);
    }
    *out = (ticket){table->all[place].serial, place};
    return true;
}

bool arn_move_anchor(anchors *table, uint32_t from, uint32_t to, bool keeps_tickets) {
    if (table->capacity == 0) return false;
    uint32_t *link = link_to(table, from);
    uint32_t place = *link;
    if (place == 0) return false;
    anchor *moved = &table->all[place];
    *link = moved->next;
    moved->block = to;
    moved->serial = to == 0 ? 0 : keeps_tickets ? moved->serial : ++table->serials;
    file(table, place);
    return true;
}

void arn_free_anchors(anchors *table) {
    free(table->all);
    free(table->buckets);
}

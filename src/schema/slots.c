#include "slots.h"

enum { FIRST_CAPACITY = 16 };

static void put(slot_table *table, hash_slot added) {
    uint32_t place = home_of(table, added.hash);
    while (table->slots[place].value != 0) place = place_after(table, place);
    table->slots[place] = added;
    table->count++;
}

void arn_drop_slots(slot_table *table) {
    arn_pages_destroy(table->memory);
    *table = (slot_table){0};
}

bool arn_grow_slots(slot_table *table) {
    slot_table grown = {.capacity = table->capacity > 0 ? 2 * table->capacity : FIRST_CAPACITY};
    grown.slots = arn_pages_create(grown.capacity * sizeof(hash_slot), &grown.memory);
    if (grown.slots != NULL) arn_pages_expect_use(grown.slots, grown.capacity * sizeof(hash_slot));
    for (uint32_t place = 0; grown.slots != NULL && place < table->capacity; place++)
        if (table->slots[place].value != 0) put(&grown, table->slots[place]);
    arn_drop_slots(table);
    if (grown.slots != NULL) *table = grown;
    return grown.slots != NULL;
}

bool arn_insert_slot(slot_table *table, hash_slot added) {
    if (table->count >= table->capacity / 4 * 3 && !arn_grow_slots(table)) return false;
    put(table, added);
    return true;
}

/* Moves later slots back, so that no search ends early at the hole. */
void arn_remove_slot(slot_table *table, uint32_t place) {
    uint32_t mask = table->capacity - 1;
    uint32_t hole = place;
    while (table->slots[place = place_after(table, place)].value != 0) {
        if (((place - home_of(table, table->slots[place].hash)) & mask) < ((place - hole) & mask))
            continue;
        table->slots[hole] = table->slots[place];
        hole = place;
    }
    table->slots[hole].value = 0;
    table->count--;
}

#include "keys.h"

static inline uint64_t mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * 0x9E3779B97F4A7C15U;
    return hash ^ hash >> 32;
}

static inline uint64_t load(const unsigned char *bytes, size_t size) {
    uint64_t word = 0;
    memcpy(&word, bytes, size);
    return word;
}

/* The last bytes are read by loads that may overlap, which spares a loop over them. */
uint64_t arn_hash(uint64_t seed, const unsigned char *bytes, size_t length) {
    uint64_t hash = mix(seed, length);
    for (; length > 8; bytes += 8, length -= 8) hash = mix(hash, load(bytes, 8));
    if (length >= 4) return mix(mix(hash, load(bytes, 4)), load(bytes + length - 4, 4));
    if (length == 0) return hash;
    return mix(mix(hash, bytes[0]), (uint64_t)bytes[length / 2] << 8 | bytes[length - 1]);
}

/* The seed is an address, so that no file can be made to collide in every run. */
static uint32_t hash_of(const record_type *type, record_key key) {
    return (uint32_t)(arn_hash((uintptr_t)type, key.bytes, key.length) >> 32);
}

/* False if the key is a damaged string. */
static ARN_INLINE bool read_key(const arena_t *arena, const record_type *type, uint32_t block,
                                record_key *key) {
    return read_text(arena, type->key.type, block + type->key.offset, key);
}

/* False if the block is gone, holds another record, or has a damaged key. */
static ARN_INLINE bool key_of_slot(const arena_t *arena, unsigned number, hash_slot entry,
                                   record_key *key) {
    const schema *s = schema_of(arena);
    return is_indexed_block(&arena->chain, entry.value) &&
           s->tags.slots[entry.value / HEADER] == number &&
           read_key(arena, s->records[number], entry.value, key);
}

/* Whether a raw write has left the slot behind. */
static bool is_stale(const arena_t *arena, unsigned number, hash_slot entry) {
    record_key key;
    return !key_of_slot(arena, number, entry, &key) ||
           hash_of(schema_of(arena)->records[number], key) != entry.hash;
}

static ARN_INLINE bool same_key(record_key a, record_key b) {
    return a.length == b.length && memcmp(a.bytes, b.bytes, a.length) == 0;
}

/* A record's string mostly lies right after its end, so the two cache misses can overlap. */
static ARN_INLINE void prefetch_string(const chain *c, uint32_t record_end, size_t length) {
    uint32_t string_end = record_end + HEADER + ITEMS + (uint32_t)length;
    if (string_end < c->size) prefetch(c->bytes + string_end);
}

/* It drops the stale slots that it meets, or those of one key would pile up in its way. */
static ARN_INLINE uint32_t search(const arena_t *arena, unsigned number, record_key key,
                                  uint32_t hash) {
    record_type *type = schema_of(arena)->records[number];
    slot_table *index = &type->index;
    for (uint32_t place = home_of(index, hash); index->slots[place].value != 0;) {
        hash_slot entry = index->slots[place];
        if (entry.hash == hash) {
            prefetch_string(&arena->chain, entry.value + type->size, key.length);
            record_key has;
            if (key_of_slot(arena, number, entry, &has) && same_key(has, key)) return entry.value;
            if (is_stale(arena, number, entry)) {
                arn_remove_slot(index, place);
                continue;
            }
        }
        place = place_after(index, place);
    }
    return 0;
}

/* Of blocks that a raw write gave the same key, the first counts. */
static bool build(arena_t *arena, unsigned number) {
    const chain *c = &arena->chain;
    record_type *type = schema_of(arena)->records[number];
    if (!arn_grow_slots(&type->index)) return false;
    for (uint32_t header = c->first; header != NONE; header = next_header(c, header)) {
        uint32_t block = header + HEADER;
        record_key key;
        if (tag_of(schema_of(arena), block) != number || !read_key(arena, type, block, &key))
            continue;
        hash_slot entry = {hash_of(type, key), block};
        if (search(arena, number, key, entry.hash) == 0 && !arn_insert_slot(&type->index, entry))
            return false;
    }
    return true;
}

arena_status arn_find_key(arena_t *arena, unsigned number, record_key key, uint32_t *block) {
    const record_type *type = schema_of(arena)->records[number];
    *block = 0;
    arena_status status = need_chain(arena);
    if (status != ARENA_OK) return status;
    if (type->index.slots == NULL && !build(arena, number))
        return arn_fail(arena, ARENA_NO_MEMORY, "not enough memory for the index of keys");
    *block = search(arena, number, key, hash_of(type, key));
    return ARENA_OK;
}

/* The record of a live block, if that has an index now. */
static record_type *indexed_type(const arena_t *arena, uint32_t block) {
    const schema *s = schema_of(arena);
    record_type *type = s->records[tag_of(s, block) % MANY];
    return type != NULL && type->index.slots != NULL ? type : NULL;
}

void arn_file_key(arena_t *arena, uint32_t block) {
    record_type *type = indexed_type(arena, block);
    record_key key;
    if (type != NULL && read_key(arena, type, block, &key))
        arn_insert_slot(&type->index, (hash_slot){hash_of(type, key), block});
}

/* False if the index has no such slot. */
static bool remove_entry(slot_table *index, hash_slot entry) {
    uint32_t place = home_of(index, entry.hash);
    while (index->slots[place].value != 0 && index->slots[place].value != entry.value)
        place = place_after(index, place);
    if (index->slots[place].value == 0) return false;
    arn_remove_slot(index, place);
    return true;
}

/* Its cost is spread over the misses that lead to it. */
static void drop_stale_slots(const arena_t *arena, unsigned number, slot_table *index) {
    for (uint32_t place = 0; place < index->capacity; place++)
        while (index->slots[place].value != 0 && is_stale(arena, number, index->slots[place]))
            arn_remove_slot(index, place);
}

void arn_unfile_key(arena_t *arena, uint32_t block) {
    record_type *type = indexed_type(arena, block);
    if (type == NULL) return;
    record_key key;
    if (read_key(arena, type, block, &key) &&
        remove_entry(&type->index, (hash_slot){hash_of(type, key), block}))
        return;
    if (++type->index_misses <= type->index.capacity / 8) return;
    drop_stale_slots(arena, tag_of(schema_of(arena), block), &type->index);
    type->index_misses = 0;
}

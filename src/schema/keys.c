#include "keys.h"

enum { FIRST_CAPACITY = 16 };

struct key_slot {
    uint32_t hash;
    uint32_t block; /* 0 in a free slot */
};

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
    owned_items items = {block + type->key.offset, type->key.type.size, 0};
    if (type->key.type.kind == STRING && !find_items(arena, items.first, 1, &items)) return false;
    *key = (record_key){arena->chain.bytes + items.first, items.count};
    if (type->key.type.kind == CHARS) key->length = unpadded_length(key->bytes, key->length);
    return true;
}

static uint32_t home_of(const key_index *index, uint32_t hash) {
    return (uint32_t)((uint64_t)hash * index->capacity >> 32);
}

static uint32_t after(const key_index *index, uint32_t place) {
    return (place + 1) & (index->capacity - 1);
}

static ARN_INLINE bool has_that_key(const arena_t *arena, unsigned number, uint32_t block,
                                    record_key key) {
    const schema *s = schema_of(arena);
    if (!is_indexed_block(&arena->chain, block) || s->tags[block / HEADER] != number) return false;
    record_key has;
    return read_key(arena, s->records[number], block, &has) && has.length == key.length &&
           memcmp(has.bytes, key.bytes, key.length) == 0;
}

static ARN_INLINE uint32_t search(const arena_t *arena, unsigned number, record_key key,
                                  uint32_t hash) {
    const record_type *type = schema_of(arena)->records[number];
    const key_index *index = &type->index;
    for (uint32_t place = home_of(index, hash);; place = after(index, place)) {
        key_slot slot = index->slots[place];
        if (slot.block == 0) return 0;
        if (slot.hash != hash) continue;
#ifdef __GNUC__
        /* A record's string mostly lies right after it, so the two cache misses can overlap. */
        uint32_t beyond = slot.block + type->size + HEADER + ITEMS + (uint32_t)key.length;
        if (beyond < arena->chain.size) __builtin_prefetch(arena->chain.bytes + beyond);
#endif
        if (has_that_key(arena, number, slot.block, key)) return slot.block;
    }
}

static void put(key_index *index, key_slot slot) {
    uint32_t place = home_of(index, slot.hash);
    while (index->slots[place].block != 0) place = after(index, place);
    index->slots[place] = slot;
    index->count++;
}

void arn_drop_index(key_index *index) {
    arn_pages_destroy(index->memory);
    *index = (key_index){0};
}

/* For lack of memory it drops the index. */
static bool grow(key_index *index) {
    key_index grown = {.capacity = index->capacity > 0 ? 2 * index->capacity : FIRST_CAPACITY};
    grown.slots = arn_pages_create(grown.capacity * sizeof(key_slot), &grown.memory);
    if (grown.slots != NULL) arn_pages_expect_use(grown.slots, grown.capacity * sizeof(key_slot));
    for (uint32_t place = 0; grown.slots != NULL && place < index->capacity; place++)
        if (index->slots[place].block != 0) put(&grown, index->slots[place]);
    arn_drop_index(index);
    if (grown.slots != NULL) *index = grown;
    return grown.slots != NULL;
}

static bool insert(key_index *index, key_slot slot) {
    if (index->count >= index->capacity / 4 * 3 && !grow(index)) return false;
    put(index, slot);
    return true;
}

/* Of blocks that a raw write gave the same key, the first counts. */
static bool build(arena_t *arena, unsigned number) {
    const chain *c = &arena->chain;
    record_type *type = schema_of(arena)->records[number];
    if (!grow(&type->index)) return false;
    for (uint32_t header = c->first; header != NONE; header = next_header(c, header)) {
        uint32_t block = header + HEADER;
        record_key key;
        if (tag_of(schema_of(arena), block) != number || !read_key(arena, type, block, &key))
            continue;
        key_slot slot = {hash_of(type, key), block};
        if (search(arena, number, key, slot.hash) == 0 && !insert(&type->index, slot)) return false;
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

/* The index that the block belongs in, if there is one now. */
static key_index *index_for(arena_t *arena, uint32_t block, key_slot *slot) {
    schema *s = schema_of(arena);
    record_type *type = s->records[tag_of(s, block) % MANY];
    record_key key;
    if (type == NULL || type->index.slots == NULL || !read_key(arena, type, block, &key))
        return NULL;
    *slot = (key_slot){hash_of(type, key), block};
    return &type->index;
}

void arn_file_key(arena_t *arena, uint32_t block) {
    key_slot slot;
    key_index *index = index_for(arena, block, &slot);
    if (index != NULL) insert(index, slot);
}

/* Moves later slots back, so that no search ends early at the hole. */
static void close_hole(key_index *index, uint32_t hole) {
    uint32_t mask = index->capacity - 1;
    for (uint32_t place = after(index, hole); index->slots[place].block != 0;
         place = after(index, place)) {
        if (((place - home_of(index, index->slots[place].hash)) & mask) < ((place - hole) & mask))
            continue;
        index->slots[hole] = index->slots[place];
        hole = place;
    }
    index->slots[hole].block = 0;
    index->count--;
}

void arn_unfile_key(arena_t *arena, uint32_t block) {
    key_slot slot;
    key_index *index = index_for(arena, block, &slot);
    if (index == NULL) return;
    uint32_t place = home_of(index, slot.hash);
    while (index->slots[place].block != 0 && index->slots[place].block != block)
        place = after(index, place);
    if (index->slots[place].block != 0) close_hole(index, place);
}

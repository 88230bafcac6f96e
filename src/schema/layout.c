#include "layout.h"

#define SPACES " \t\r\n"
#define LETTERS "_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

/* From 1 to ARENA_MAX_SIZE; otherwise 0. */
static uint32_t parse_count(const char *digits, size_t length) {
    uint64_t count = 0;
    for (size_t i = 0; i < length; i++) {
        if (digits[i] < '0' || digits[i] > '9') return 0;
        count = 10 * count + (uint64_t)(digits[i] - '0');
        if (count > ARENA_MAX_SIZE) return 0;
    }
    return (uint32_t)count;
}

bool arn_parse_type(const char *name, size_t length, value_type *type) {
    if (length == 4 && memcmp(name, "bool", 4) == 0)
        *type = (value_type){BOOL, 1};
    else if (length == 3 && memcmp(name, "ref", 3) == 0)
        *type = (value_type){REF, 4};
    else if (length > 0 && name[0] == 'c')
        *type = (value_type){CHARS, parse_count(name + 1, length - 1)};
    else
        return parse_number_type(name, length, type);
    return type->size > 0;
}

/* Takes a `ref<Name>`, and returns what follows it. NULL if the type is another. */
static const char *parse_typed_ref(layout_field *field, const char *type, const char *end) {
    if (strncmp(type, "ref<", strlen("ref<")) != 0) return NULL;
    const char *name = type + strlen("ref<");
    const char *close = memchr(name, '>', (size_t)(end - name));
    if (close == NULL || close == name || (close + 1 < end && close[1] != '[')) return NULL;
    field->type = (value_type){REF, 4};
    field->target = (ref_target){name, (size_t)(close - name)};
    return close + 1;
}

static layout_step parse_type_of(layout_field *field) {
    const char *type = field->text + field->name_length + 1;
    const char *end = field->text + field->length;
    const char *after_ref = parse_typed_ref(field, type, end);
    if (after_ref != NULL) type = after_ref;
    const char *bracket = memchr(type, '[', (size_t)(end - type));
    size_t length = (size_t)((bracket != NULL ? bracket : end) - type);
    if (length == 6 && memcmp(type, "string", 6) == 0)
        field->type = (value_type){STRING, 4};
    else if (after_ref == NULL && !arn_parse_type(type, length, &field->type))
        return LAYOUT_NO_TYPE;
    if (bracket == NULL) return LAYOUT_FIELD;
    if (end[-1] != ']' || field->type.kind == CHARS || field->type.kind == STRING)
        return LAYOUT_BAD_LIST;
    field->grows = end - bracket == 2;
    field->items = parse_count(bracket + 1, (size_t)(end - bracket - 2));
    return field->grows || field->items > 0 ? LAYOUT_FIELD : LAYOUT_BAD_LIST;
}

layout_step arn_layout_next(layout_field *field) {
    const char *word = field->text + field->length;
    word += strspn(word, SPACES);
    size_t name_length = strspn(word, LETTERS) > 0 ? strspn(word, LETTERS "0123456789") : 0;
    *field = (layout_field){word, name_length, strcspn(word, SPACES),
                            .offset = field->offset + field->size};
    if (*word == '\0') return LAYOUT_END;
    if (name_length == 0 || word[name_length] != ':') return LAYOUT_NO_NAME;
    layout_step step = parse_type_of(field);
    if (step != LAYOUT_FIELD) return step;
    uint64_t size = (uint64_t)field->type.size * (field->items > 0 ? field->items : 1);
    if (field->grows) size = 4;
    if (size > ARENA_MAX_SIZE - field->offset) return LAYOUT_TOO_LARGE;
    field->size = (uint32_t)size;
    return LAYOUT_FIELD;
}

bool arn_layout_find(const char *layout, const char *name, layout_field *found) {
    layout_field wanted = {.text = name, .name_length = strlen(name)};
    for (*found = layout_start(layout); arn_layout_next(found) == LAYOUT_FIELD;)
        if (same_name(found, &wanted)) return true;
    return false;
}

static bool same_type(const layout_field *a, const layout_field *b) {
    return a->type.kind == b->type.kind && a->type.size == b->type.size && a->items == b->items &&
           a->grows == b->grows && a->target.length == b->target.length &&
           (a->target.length == 0 || memcmp(a->target.name, b->target.name, a->target.length) == 0);
}

int arn_layout_difference(const char *a, const char *b, layout_field *in_a, layout_field *in_b) {
    *in_a = layout_start(a);
    *in_b = layout_start(b);
    for (int number = 1;; number++) {
        bool a_has_ended = arn_layout_next(in_a) == LAYOUT_END;
        if (arn_layout_next(in_b) == LAYOUT_END && a_has_ended) return 0;
        if (!same_name(in_a, in_b) || !same_type(in_a, in_b)) return number;
    }
}

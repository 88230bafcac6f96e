#include "store.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "../schema/refs.h"
#include "format.h"
#include "replace.h"

static arena_status fail(char *error, arena_status status, const char *cause) {
    if (error != NULL) snprintf(error, ARENA_ERROR_SIZE, "%s", cause);
    return status;
}

static arena_status fail_system(char *error, int number) {
    if (number == ENOMEM) return fail(error, ARENA_NO_MEMORY, arena_status_text(ARENA_NO_MEMORY));
    return fail(error, ARENA_IO_ERROR,
                number == NOT_A_REGULAR_FILE ? "not a regular file" : strerror(number));
}

static int write_arena(void *arena, FILE *file) {
    return arn_store_write(arena, file);
}

arena_status arena_save(arena_t *arena, const char *path, char error[ARENA_ERROR_SIZE]) {
    arena_status status = need_chain(arena);
    /* A file that arena_open would refuse must not replace one that it takes. */
    if (status == ARENA_OK) status = arn_check_owned(arena, &(bad_field){0});
    if (status == ARENA_OK) status = arn_check_typed_refs(arena);
    if (status != ARENA_OK) return fail(error, status, arena_error(arena));
    int number = arn_replace_file(path, write_arena, arena);
    return number == 0 ? ARENA_OK : fail_system(error, number);
}

arena_status arena_open(arena_t **out, const char *path, char error[ARENA_ERROR_SIZE]) {
    *out = NULL;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    FILE *file = descriptor >= 0 ? fdopen(descriptor, "rb") : NULL;
    if (file == NULL) {
        int number = errno;
        if (descriptor >= 0) close(descriptor);
        return fail_system(error, number);
    }
    char cause[ARENA_ERROR_SIZE];
    arena_status status = arn_store_read(out, file, cause);
    fclose(file);
    return status == ARENA_OK ? ARENA_OK : fail(error, status, cause);
}

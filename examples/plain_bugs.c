/* An ordinary program with a bug, for `arena guard`. */
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
    char *word = strdup("first");
    char *volatile initial = word;
    char *longer = word != NULL ? realloc(word, 16) : NULL; /* NOLINT: it exits on failure */
    if (longer == NULL) return 2;
    *initial = 'F'; /* NOLINT: the bug, as realloc may have moved the block */
    free(longer);
    return 0;
}

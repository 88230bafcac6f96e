/* An ordinary program with a bug, for `arena guard`. */
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
    char *word = strdup("first");
    char *volatile initial = word;
    free(word);
    *initial = 'F'; /* NOLINT: this is the bug */
    return 0;
}

/* Runs standard input whole, cut in two at every byte, and byte by byte. All must print alike. */
#include "../support/check.h"
#include "../support/digest.h"

int main(void) {
    static unsigned char script[1 << 16];
    size_t size = fread(script, 1, sizeof script, stdin);
    uint64_t whole = digest_of_run(ARENA_2017, script, size, size, size);
    CHECK(whole != digest_of_run(ARENA_2017, script, 0, 0, 0));
    CHECK(whole == digest_of_run(ARENA_2017, script, size, 1, 1));
    for (size_t cut = 0; cut < size; cut++)
        CHECK(whole == digest_of_run(ARENA_2017, script, size, cut, size));
    return 0;
}

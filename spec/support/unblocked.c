/* usage: unblocked PROGRAM [ARGUMENT...]
 * Runs a program with non-blocking standard input and output, as some parents leave them. */
#include <fcntl.h>
#include <unistd.h>

#include "check.h"

int main(int argc, char **argv) {
    CHECK(argc > 1 && fcntl(0, F_SETFL, O_NONBLOCK) == 0 && fcntl(1, F_SETFL, O_NONBLOCK) == 0);
    execvp(argv[1], argv + 1);
    return 127;
}

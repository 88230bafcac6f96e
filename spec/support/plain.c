/* plain.h as a program. -DCLASSIC=0 makes it a solution of the 2017 edition. */
#include "plain.h"

#ifndef CLASSIC
#define CLASSIC 1
#endif

int main(void) {
    classic = CLASSIC;
    out = stdout;
    char line[256];
    while (fgets(line, sizeof line, stdin) != NULL) {
        if (!classic) fputs(line, out);
        const char *name = strtok(line, " \n");
        if (name == NULL) continue;
        if (classic && strcmp(name, "FINALIZE") == 0) break;
        const char *topic = strcmp(name, "SHOW") == 0 ? strtok(NULL, " \n") : NULL;
        number numbers[3] = {0};
        const char *digits;
        for (int i = 0; i < 3 && (digits = strtok(NULL, " \n")) != NULL; i++)
            numbers[i] = strtoll(digits, NULL, 10);
        run_plainly(name, topic, numbers);
    }
    free(memory);
    return 0;
}

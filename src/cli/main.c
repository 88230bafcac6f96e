#include "console.h"

int main(int argc, char **argv) {
    static console c;
    static options chosen;
    if (!parse_options(&chosen, argc, argv)) return EXIT_TROUBLE;
    console_open(&c, &chosen);

    if (chosen.action == SHOW_HELP)
        print_usage(&c.out);
    else if (chosen.action == SHOW_VERSION)
        output_text(&c.out, "allocator " ARENA_VERSION "\n");
    else if (chosen.file_count == 0)
        console_run(&c, "-");
    else
        for (int i = 0; i < chosen.file_count; i++) console_run(&c, chosen.files[i]);
    return console_close(&c);
}

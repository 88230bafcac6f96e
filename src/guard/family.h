/* The functions that glibc's manual lists for replacing malloc, with glibc's behaviour. */
#ifndef GUARD_FAMILY_H
#define GUARD_FAMILY_H

typedef struct {
    const char *name;
    void (*function)(void); /* ours, even if the program has one of that name */
} replacement;

/* It ends with a row that has no name. */
extern const replacement guard_replacements[];

#endif

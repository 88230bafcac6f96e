/* What a malloc lab's mm.c defines. A header of this name beside that file is used instead. */
#ifndef SUBJECT_MM_H
#define SUBJECT_MM_H

#include <stdio.h>

#ifdef SUBJECT_LAB64
#include <stdbool.h>

bool mm_init(void);
bool mm_checkheap(int line);
void *mm_calloc(size_t count, size_t size);
#else
int mm_init(void);
#endif

void *mm_malloc(size_t size);
void mm_free(void *p);
void *mm_realloc(void *p, size_t size);

typedef struct {
    char *teamname, *name1, *id1, *name2, *id2;
} team_t;

extern team_t team;

#endif

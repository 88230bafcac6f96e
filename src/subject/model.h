/* The memory that an allocator under test is given, each kind between inaccessible pages. */
#ifndef SUBJECT_MODEL_H
#define SUBJECT_MODEL_H

#include <stddef.h>
#include <stdint.h>

enum { MODEL_NO_MEMORY = 125 }; /* the exit status when the system refuses some */
enum { MODEL_JUNK = 0xBE };     /* or 0: what new memory is filled with */

/* A heap that grows at its end. */
extern char *model_start, *model_end;

/* Returns memory to hand to an allocator's start. */
char *model_open_heap(size_t size, int fill);

/* Makes that memory zeros again. */
void model_wipe(char *start, size_t size);

/* Returns `size` zeroed bytes for the driver itself, out of the way of an allocator's overruns. */
void *model_open_table(size_t size);

/* Opens the heap that sbrk and brk move, up to `most` bytes. */
void model_open_break(size_t most, int fill);
void *model_sbrk(intptr_t increment);
int model_brk(void *end);

/* Opens the malloc lab's heap, at that address if it can. With 0, or at 32 bits, it lies below
 * 2 GiB: many solutions keep pointers in 4 bytes. */
void model_open_lab(uint64_t address, size_t size, int fill);
void *model_grow_lab(intptr_t increment);
void model_reset_lab(void);

/* Has the system provide the first bytes of `heap`, or of the lab's, so that no call waits for
 * them. */
void model_warm(char *heap, size_t size);

/* The bytes of the heap that grows, and of the process's mappings where Linux tells those. */
size_t model_taken(void);

/* A course's own memory model may know that better, and its count then stands instead. */
extern size_t (*model_counter)(void);

#endif

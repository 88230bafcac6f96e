/* The findings that the heap has met: their wording, and the log that tells each once. The heap's
 * lock guards all of it. */
#ifndef HEAP_FINDINGS_H
#define HEAP_FINDINGS_H

#include "heap.h"

enum { MOST_FINDINGS = 64, MESSAGE_SIZE = 512 };

typedef struct {
    struct heap_finding first; /* whose message is `text` */
    size_t count;
    char text[MESSAGE_SIZE];
} logged_finding;

typedef struct {
    logged_finding entries[MOST_FINDINGS];
    size_t count;
    size_t unlisted; /* met when the log was full */
} finding_log;

void arn_log_finding(finding_log *log, const struct heap_finding *finding);

static inline bool is_bad_free(enum heap_finding_kind kind) {
    return kind >= HEAP_DOUBLE_FREE;
}

#endif

/* The CRC-32 of zip and PNG, eight bytes at a step. */
#ifndef STORE_CRC_H
#define STORE_CRC_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t value;          /* of all that was added */
    uint32_t tables[8][256]; /* [k][b] is the remainder of the byte b and k zero bytes */
} crc;

void arn_crc_start(crc *sum);
void arn_crc_add(crc *sum, const unsigned char *bytes, size_t size);

#endif

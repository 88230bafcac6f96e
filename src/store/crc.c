#include "crc.h"

#define POLYNOMIAL 0xEDB88320U

void arn_crc_start(crc *sum) {
    sum->value = 0;
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t rest = byte;
        for (unsigned k = 0; k < 8; k++) {
            for (unsigned bit = 0; bit < 8; bit++) rest = rest >> 1 ^ (POLYNOMIAL & -(rest & 1));
            sum->tables[k][byte] = rest;
        }
    }
}

void arn_crc_add(crc *sum, const unsigned char *bytes, size_t size) {
    uint32_t rest = ~sum->value;
    for (; size >= 8; size -= 8, bytes += 8) {
        uint64_t carried = rest;
        rest = 0;
#pragma GCC unroll 8
        for (unsigned i = 8; i-- > 0;)
            rest ^= sum->tables[7 - i][bytes[i] ^ (carried >> 8 * i & 0xFF)];
    }
    for (; size > 0; size--) rest = rest >> 8 ^ sum->tables[0][(rest ^ *bytes++) & 0xFF];
    sum->value = ~rest;
}

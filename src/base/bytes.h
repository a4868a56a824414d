/* Whole numbers of up to 8 bytes in files, lowest byte first. */
#ifndef HADAL_BASE_BYTES_H
#define HADAL_BASE_BYTES_H

#include <stddef.h>
#include <stdint.h>

static inline uint8_t *bytes_put(uint8_t *out, uint64_t bits, size_t size)
{
    for (size_t i = 0; i < size; i++)
        *out++ = (uint8_t)(bits >> 8 * i);
    return out;
}

static inline uint64_t bytes_take(const uint8_t **in, size_t size)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++)
        bits |= (uint64_t) * (*in)++ << 8 * i;
    return bits;
}

#endif

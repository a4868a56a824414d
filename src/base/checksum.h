/* CRC-32, as zlib and PNG have it. */
#ifndef HADAL_BASE_CHECKSUM_H
#define HADAL_BASE_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* Carries `sum` on over more bytes. It starts from 0. */
uint32_t checksum_add(uint32_t sum, const void *bytes, size_t size);

#endif

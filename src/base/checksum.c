#include "config.h"

#include "base/checksum.h"

/* libdeflate has the CPU's carry-less multiplication do it, several times as fast. */
#ifdef HAVE_LIBDEFLATE
#include <libdeflate.h>
#else
#include <zlib.h>
#endif

uint32_t checksum_add(uint32_t sum, const void *bytes, size_t size)
{
    if (size == 0)
        return sum; /* both take NULL to mean "start again" */
#ifdef HAVE_LIBDEFLATE
    return libdeflate_crc32(sum, bytes, size);
#else
    return (uint32_t)crc32_z(sum, bytes, size);
#endif
}

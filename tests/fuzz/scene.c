/* Fuzzes scene text: the decoder, TOML, "Key: value" lines, and the reader of each format. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    require_read_or_refused(bytes, size);
    return 0;
}

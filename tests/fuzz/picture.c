/* Fuzzes pictures: the scene inside a PNG or EXR, and the raw data of an EXR or NPY. */
#include "fuzz.h"

#include <sys/mman.h>
#include <unistd.h>

#include "image/reader.h"

#define SAMPLES_MAX 4096

static void read_raw_data(const char *path)
{
    static int64_t memory[SAMPLES_MAX * (1 + PLANES)];
    const struct samples samples = samples_in(memory, PLANE_BIT(PLANES) - 1, SAMPLES_MAX);
    struct raw_reader *reader;
    if (raw_reader_open(path, &reader, NULL) != HADAL_OK)
        return;
    const struct raw_facts *facts = raw_reader_facts(reader);
    const uint32_t room = SAMPLES_MAX / facts->width;
    const uint32_t rows = facts->height < room ? facts->height : room;
    if (rows > 0 && raw_reader_get(reader, 0, rows, &samples, NULL) == HADAL_OK)
        for (size_t i = 0; i < (size_t)rows * facts->width; i++)
            REQUIRE(samples.planes[PLANE_FRACTION][i] >= 0 &&
                    samples.planes[PLANE_FRACTION][i] <= 1);
    raw_reader_free(reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    /* Text has a target of its own. */
    if (image_format_of_bytes(bytes, size) == IMAGE_UNKNOWN)
        return 0;
    require_read_or_refused(bytes, size);

    const int file = memfd_create("picture", MFD_CLOEXEC);
    REQUIRE(file >= 0 && write(file, bytes, size) == (ssize_t)size);
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    read_raw_data(path);
    close(file);
    return 0;
}

/* What the readers ask of each format. */
#ifndef HADAL_IMAGE_DECODER_H
#define HADAL_IMAGE_DECODER_H

#include "base/error.h"
#include "image/reader.h"

#define IMAGE_SIDE_MAX 1000000
#define IMAGE_TEXT_MAX (16 << 20)

/* Where a picture keeps its scene: our name, then other programs' in the order to try them. */
#define SCENE_KEY "hadal"
#define SCENE_KEYS SCENE_KEY, "Fraktaler3", "KallesFraktaler2+", "Comment"

/* Where the bytes come from: memory if `bytes` is set, or else a file. */
struct source {
    const void *bytes;
    int descriptor;
    uint64_t size;
    const char *name; /* for messages */
};

/* Opens the regular file of the source's name. Close the source also after a failure. */
hadal_status source_open(struct source *source, hadal_error *error);
void source_close(const struct source *source);

/* Returns how many bytes it read, which is fewer only at the end; or -1, with errno set. */
int64_t source_read(const struct source *source, uint64_t offset, void *bytes, size_t size);

struct decoder {
    /* `state` starts as this many zero bytes, and goes to `clear` even if `open` fails. */
    size_t state_size;
    /* Reads the header. Only if `wants_samples` does it check that `get` can follow. */
    hadal_status (*open)(void *state, const struct source *source, bool wants_samples,
                         struct raw_facts *facts, hadal_error *error);
    /* NULL for a format without raw data. The samples start as zeros. */
    hadal_status (*get)(const void *state, uint32_t y, uint32_t rows, const struct samples *samples,
                        hadal_error *error);
    void (*clear)(void *state); /* may be NULL */
};

extern const struct decoder png_decoder, exr_decoder, npy_decoder, jpeg_decoder, tiff_decoder;

#endif

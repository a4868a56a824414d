/* What the rest of the library reads from a render. */
#ifndef HADAL_JOBS_RENDER_H
#define HADAL_JOBS_RENDER_H

#include "checkpoint/properties.h"
#include "engine/engine.h"
#include "jobs/arrays.h"

#define FACT_COUNT (HADAL_FACT_LIMIT_SECONDS + 1)

struct hadal_render {
    hadal_scene *scene;
    const struct product *product;
    bool from_manifest;

    /* The product's own, kept in the checkpoint. A checkpoint belongs to other work if it differs
     * in the one called "identity". */
    struct properties settings;

    char **outputs; /* absolute paths */
    size_t output_count;
    bool outputs_inherited; /* from a checkpoint, so the first one added replaces them */

    hadal_arrays arrays;
    hadal_tile_callback *on_tile;
    void *tile_context;
    uint32_t *rebases; /* NULL, or gets each pixel's number; 0 for those not iterated here */

    /* A video's hadal_video_callback, or NULL. */
    bool (*on_frame)(void *context, uint64_t number, const uint16_t *rgb, uint32_t width,
                     uint32_t height);
    void *frame_context;

    int64_t settled_iterations; /* what "auto" gave when the work began; or 0 */
    double facts[FACT_COUNT];
    struct engine_facts engine_facts; /* after a run */
};

#endif

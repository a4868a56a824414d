/* Raw data that is already computed: in a file, or in the caller's arrays. */
#ifndef HADAL_JOBS_RENDER_DATA_H
#define HADAL_JOBS_RENDER_DATA_H

#include "base/error.h"
#include "image/reader.h"
#include "jobs/arrays.h"

struct hadal_data {
    struct raw_reader *reader; /* NULL for arrays */
    hadal_arrays arrays;
    struct raw_facts facts;
    uint32_t width, height; /* of the picture to make; at most the data's own */
    hadal_scene *scene;
    bool has_scene;          /* if not, `scene` holds only the size and the default colours */
    hadal_error scene_error; /* why the file's scene was of no use, if so */
    char name[];             /* for messages */
};

/* Reads whole rows into `samples`, which has the data's channels or fewer. Calls may overlap. */
hadal_status data_get(const hadal_data *data, uint32_t y, uint32_t rows,
                      const struct samples *samples, hadal_error *error);

#endif

#include "checkpoint/saved_orbit.h"

#include "base/error.h"
#include "base/macros.h"
#include "engine/orbit/orbit.h"

static const char blob_name[] = "orbit";

hadal_status saved_orbit_load(struct store *store, struct engine *engine, const atomic_bool *stop,
                              bool *unsuited, hadal_error *error)
{
    struct buffer bytes = {0};
    hadal_status status = HADAL_OK;
    bool found = true;
    for (uint64_t index = 0; status == HADAL_OK && found; index++) {
        status = atomic_load(stop) ? FAIL_INTERRUPTED(error)
                                   : store_get(store, blob_name, index, &bytes, &found, error);
        if (status == HADAL_OK && found)
            status = engine_import_segment(engine, bytes.data, bytes.size, error);
    }
    buffer_clear(&bytes);
    *unsuited = status == HADAL_BAD_INPUT;
    return *unsuited ? HADAL_OK : status;
}

hadal_status saved_orbit_extend(struct store *store, int64_t *length, const struct engine *engine,
                                hadal_error *error)
{
    const int64_t index = *length / SEGMENT_POINTS;
    struct buffer bytes = {0};
    hadal_status status = engine_export_segment(engine, (uint64_t)index, &bytes, error);
    if (status == HADAL_OK)
        status = store_put(store, blob_name, (uint64_t)index, bytes.data, bytes.size, error);
    buffer_clear(&bytes);
    if (status == HADAL_OK)
        *length = MIN((index + 1) * SEGMENT_POINTS, engine_facts(engine).orbit_length);
    return status;
}

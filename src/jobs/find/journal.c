/* An entry is the request, then the bytes of the trace, then z as text. */
#include "jobs/find/journal.h"

#include "base/error.h"
#include "checkpoint/store.h"

static void append_request(struct buffer *bytes, const struct trace_request *request)
{
    point_print(request->c, bytes);
    buffer_append(bytes, &request->bits, sizeof request->bits);
    buffer_append(bytes, &request->length, sizeof request->length);
    buffer_append(bytes, &request->radius, sizeof request->radius);
}

hadal_status journal_write(struct tracer *tracer, const struct journal_entry *entry,
                           hadal_error *error)
{
    struct buffer bytes = {0};
    append_request(&bytes, entry->request);
    buffer_append(&bytes, entry->trace, entry->size);
    point_print(&tracer->z, &bytes);
    hadal_status status = bytes.failed ? FAIL_MEMORY(error) : HADAL_OK;
    if (status == HADAL_OK)
        status = store_put(tracer->store, entry->blob_name, tracer->count, bytes.data, bytes.size,
                           error);
    buffer_clear(&bytes);
    return status;
}

hadal_status journal_read(struct tracer *tracer, const struct journal_entry *entry,
                          hadal_error *error)
{
    if (!tracer->store || !store_resumed(tracer->store))
        return HADAL_OK;
    struct buffer key = {0}, bytes = {0};
    bool found = false;
    append_request(&key, entry->request);
    hadal_status status = key.failed ? FAIL_MEMORY(error) : HADAL_OK;
    if (status == HADAL_OK)
        status = store_get(tracer->store, entry->blob_name, tracer->count, &bytes, &found, error);
    if (status == HADAL_OK && found && bytes.size > key.size + entry->size &&
        memcmp(bytes.data, key.data, key.size) == 0 &&
        point_scan(&tracer->z, bytes.data + key.size + entry->size))
        memcpy(entry->trace, bytes.data + key.size, entry->size);
    store_report_damage(tracer->store);
    buffer_clear(&key);
    buffer_clear(&bytes);
    return status;
}

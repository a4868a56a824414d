/* An entry is the request, then the bytes of the trace, then z as text. */
#include "jobs/find/journal.h"

#include "base/error.h"
#include "checkpoint/store.h"

static const char blob_name[] = "trace";

static void append_request(struct buffer *entry, const struct trace_request *request)
{
    point_print(request->c, entry);
    buffer_append(entry, &request->bits, sizeof request->bits);
    buffer_append(entry, &request->length, sizeof request->length);
    buffer_append(entry, &request->radius, sizeof request->radius);
}

hadal_status journal_write(struct tracer *tracer, const struct trace_request *request,
                           const struct trace *trace, hadal_error *error)
{
    struct buffer entry = {0};
    append_request(&entry, request);
    buffer_append(&entry, trace, sizeof *trace);
    point_print(&tracer->z, &entry);
    hadal_status status = entry.failed ? FAIL_MEMORY(error) : HADAL_OK;
    if (status == HADAL_OK)
        status = store_put(tracer->store, blob_name, tracer->count, entry.data, entry.size, error);
    buffer_clear(&entry);
    return status;
}

hadal_status journal_read(struct tracer *tracer, const struct trace_request *request,
                          struct trace *trace, hadal_error *error)
{
    if (!tracer->store || !store_resumed(tracer->store))
        return HADAL_OK;
    struct buffer key = {0}, entry = {0};
    bool found = false;
    append_request(&key, request);
    hadal_status status = key.failed ? FAIL_MEMORY(error) : HADAL_OK;
    if (status == HADAL_OK)
        status = store_get(tracer->store, blob_name, tracer->count, &entry, &found, error);
    if (status == HADAL_OK && found && entry.size > key.size + sizeof *trace &&
        memcmp(entry.data, key.data, key.size) == 0 &&
        point_scan(&tracer->z, entry.data + key.size + sizeof *trace))
        memcpy(trace, entry.data + key.size, sizeof *trace);
    store_report_damage(tracer->store);
    buffer_clear(&key);
    buffer_clear(&entry);
    return status;
}

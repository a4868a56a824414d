#include "jobs/resume/resume.h"

#include "base/error.h"
#include "checkpoint/inspect.h"
#include "jobs/manifest.h"
#include "jobs/render/picture.h"
#include "jobs/verify/proof.h"
#include "jobs/video/zoom.h"

static const struct product *const products[] = {&picture_product, &zoom_product, &proof_product,
                                                 NULL};

static hadal_status refuse(const struct properties *manifest, const char *origin,
                           hadal_error *error)
{
    const char *kind = properties_get(manifest, "kind");
    if (properties_match(manifest, "kind", "orbit"))
        return FAIL(error, HADAL_BAD_INPUT, "%s is a kept orbit, for hadal_job_set_keep_orbit",
                    origin);
    return FAIL(error, HADAL_BAD_INPUT, "%s is from `hadal %s`; run that command again to go on",
                origin, kind ? kind : "");
}

hadal_status render_from_manifest(const struct properties *manifest, const char *origin,
                                  hadal_job *job, hadal_render **render, hadal_error *error)
{
    for (size_t i = 0; products[i]; i++) {
        if (properties_match(manifest, "kind", products[i]->kind)) {
            TRY(manifest_read(manifest, origin, job, render, error));
            (*render)->product = products[i];
            return HADAL_OK;
        }
    }
    return refuse(manifest, origin, error);
}

static hadal_status load(const struct properties *saved, const char *path, hadal_job *job,
                         hadal_render **render, hadal_error *error)
{
    /* Other ranks make a proof from its manifest, but its findings are no render's. */
    if (properties_match(saved, "kind", proof_product.kind))
        return refuse(saved, path, error);
    TRY(hadal_job_set_checkpoint(job, path, error));
    job->keep_checkpoint = properties_integer(saved, "keep") != 0;
    job->restart = false;
    if (!job->kept_orbit)
        TRY(hadal_job_set_keep_orbit(job, properties_get(saved, "kept_orbit"), error));
    const int64_t interval = properties_integer(saved, "interval_us");
    if (interval > 0)
        job->checkpoint_interval = 1e-6 * (double)interval;
    return render_from_manifest(saved, path, job, render, error);
}

hadal_status hadal_render_load(const char *checkpoint, hadal_job *job, hadal_render **render,
                               hadal_error *error)
{
    hadal_checkpoint *saved = NULL;
    TRY(hadal_checkpoint_load(checkpoint, &saved, error));
    const hadal_status status = load(&saved->properties, checkpoint, job, render, error);
    hadal_checkpoint_free(saved);
    return status;
}

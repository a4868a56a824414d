#include "jobs/manifest.h"

#include "base/error.h"
#include "checkpoint/identity.h"
#include "scene/scene.h"

#include <stdio.h>
#include <string.h>

#define OUTPUT_PREFIX "output."
#define SETTING_PREFIX "setting."

/* In the order of their enums. */
static const char *const method_names[] = {"perturbation", "mpfr", NULL};
static const char *const glitch_names[] = {"rebase", "rereference", "ignore", NULL};
static const char *const orbit_names[] = {"auto", "mpfr", NULL};

struct manifest_key {
    char text[96];
};

static struct manifest_key output_key(size_t index)
{
    struct manifest_key key;
    snprintf(key.text, sizeof key.text, OUTPUT_PREFIX "%zu", index);
    return key;
}

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static void remove_all(struct properties *manifest, const char *prefix)
{
    for (const char *key = NULL; (key = properties_next(manifest, key));) {
        if (starts_with(key, prefix)) {
            properties_remove(manifest, key);
            key = NULL;
        }
    }
}

hadal_status run_manifest(const struct run *run, struct properties *manifest, hadal_error *error)
{
    const hadal_render *render = run->render;
    char *scene = NULL;
    TRY(hadal_scene_text(render->scene, &scene, error));
    properties_set(manifest, "scene", scene);
    hadal_free(scene);
    properties_set(manifest, "kind", render->product->kind);
    properties_set(manifest, "release", hadal_version());
    properties_set(manifest, "method", method_names[run->job->method]);
    properties_set(manifest, "glitches", glitch_names[run->job->glitches]);
    properties_set(manifest, "orbit", orbit_names[run->job->orbit]);
    properties_set_integer(manifest, "exact", run->job->exact);
    if (run->view.iterations != ITERATIONS_AUTO)
        properties_set_integer(manifest, "iterations", run->view.iterations);

    /* A checkpoint that is resumed by name remembers the first run's outputs, not this one's. */
    if (!render->from_manifest || !properties_get(manifest, output_key(0).text)) {
        remove_all(manifest, OUTPUT_PREFIX);
        for (size_t i = 0; i < render->output_count; i++)
            properties_set(manifest, output_key(i).text, render->outputs[i]);
    }

    remove_all(manifest, SETTING_PREFIX);
    for (const char *name = NULL; (name = properties_next(&render->settings, name));) {
        struct manifest_key key;
        snprintf(key.text, sizeof key.text, SETTING_PREFIX "%s", name);
        properties_set(manifest, key.text, properties_get(&render->settings, name));
    }
    return manifest->packed.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static hadal_status read_choice(const struct properties *manifest, const char *key,
                                const char *const *names, const char *origin, int *choice,
                                hadal_error *error)
{
    for (*choice = 0; names[*choice]; ++*choice)
        if (properties_match(manifest, key, names[*choice]))
            return HADAL_OK;
    return FAIL(error, HADAL_BAD_INPUT,
                "%s: this release does not know its setting of hadal_job_set_%s", origin, key);
}

static hadal_status read_scene(const struct properties *manifest, const char *origin,
                               hadal_scene **scene, hadal_error *error)
{
    const char *text = properties_get(manifest, "scene");
    if (!text)
        return FAIL(error, HADAL_BAD_INPUT, "%s holds no scene", origin);
    return hadal_scene_parse(text, strlen(text), origin, scene, error);
}

static hadal_status read_job(const struct properties *manifest, const char *origin, hadal_job *job,
                             hadal_error *error)
{
    int method = 0, glitches = 0, orbit = 0;
    TRY(read_choice(manifest, "method", method_names, origin, &method, error));
    TRY(read_choice(manifest, "glitches", glitch_names, origin, &glitches, error));
    TRY(read_choice(manifest, "orbit", orbit_names, origin, &orbit, error));
    job->method = (hadal_method)method;
    job->glitches = (hadal_glitches)glitches;
    job->orbit = (hadal_orbit)orbit;
    job->exact = properties_integer(manifest, "exact") != 0;
    return HADAL_OK;
}

static hadal_status read_lists(const struct properties *manifest, hadal_render *render,
                               hadal_error *error)
{
    for (const char *path;
         (path = properties_get(manifest, output_key(render->output_count).text));)
        TRY(hadal_render_add_output(render, path, error));
    render->outputs_inherited = true;
    for (const char *key = NULL; (key = properties_next(manifest, key));)
        if (starts_with(key, SETTING_PREFIX))
            properties_set(&render->settings, key + strlen(SETTING_PREFIX),
                           properties_get(manifest, key));
    return render->settings.packed.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

hadal_status manifest_read(const struct properties *manifest, const char *origin, hadal_job *job,
                           hadal_render **render, hadal_error *error)
{
    TRY(read_job(manifest, origin, job, error));
    hadal_scene *scene = NULL;
    TRY(read_scene(manifest, origin, &scene, error));
    hadal_render *made = NULL;
    hadal_status status = hadal_render_new(scene, &made, error);
    hadal_scene_free(scene);
    if (status == HADAL_OK)
        status = read_lists(manifest, made, error);
    if (status != HADAL_OK) {
        hadal_render_free(made);
        return status;
    }
    made->from_manifest = true;
    made->settled_iterations = properties_integer(manifest, "iterations");
    *render = made;
    return HADAL_OK;
}

/* Names the first thing that differs and matters to the tiles, or gives NULL. */
static const char *difference_from(const struct run *run, const hadal_scene *scene,
                                   const struct properties *manifest)
{
    const char *in_scene = identity_difference(run->render->scene, scene);
    if (in_scene)
        return in_scene;
    if (!properties_match(manifest, "method", method_names[run->job->method]))
        return "hadal_job_set_method";
    if (!properties_match(manifest, "glitches", glitch_names[run->job->glitches]))
        return "hadal_job_set_glitches";
    if (properties_integer(manifest, "exact") != run->job->exact)
        return "hadal_job_set_exact";
    if (!identity_same_number(properties_get(&run->render->settings, "from"),
                              properties_get(manifest, SETTING_PREFIX "from")))
        return "hadal_zoom_set_from";
    /* What a video's tiles depend on beside the view. */
    const char *ours = properties_get(&run->render->settings, "strip");
    const char *theirs = properties_get(manifest, SETTING_PREFIX "strip");
    if (strcmp(ours ? ours : "", theirs ? theirs : "") != 0)
        return "range of zooms, opening, colouring or hadal_zoom_set_keep_data";
    /* A video's tiles are stored in colour, unless raw, but do not depend on its length or rate. */
    const bool coloured =
        properties_match(manifest, "kind", "zoom") && !(ours && strncmp(ours, "raw", 3) == 0);
    return coloured && !scene_same_keys(run->render->scene, scene, "colour") ? "colouring" : NULL;
}

hadal_status manifest_check(const struct run *run, const struct properties *manifest,
                            const char *origin, hadal_error *error)
{
    hadal_scene *scene = NULL;
    TRY(read_scene(manifest, origin, &scene, error));
    const char *difference = difference_from(run, scene, manifest);
    hadal_scene_free(scene);
    if (difference)
        return FAIL(error, HADAL_BAD_INPUT,
                    "the checkpoint %s is of another scene or mode, which differs in its %s; "
                    "hadal_render_load finishes that one, and hadal_job_set_restart discards it",
                    origin, difference);
    return HADAL_OK;
}

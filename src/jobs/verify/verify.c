/* A verification: get the counts, audit them, sum up and draw; or prove them. */
#include "base/clock.h"
#include "base/error.h"
#include "jobs/job.h"
#include "jobs/render.h"
#include "jobs/verify/audit.h"
#include "jobs/verify/claim.h"
#include "jobs/verify/proof.h"
#include "jobs/verify/report.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdlib.h>

#define FINDING_COUNT (HADAL_FINDING_REMOTE_TILES + 1)

struct hadal_verify {
    hadal_render *render; /* holds the scene, also when the data is stored */
    struct audit_plan plan;
    bool prove;
    char *data, *report, *name; /* paths, or NULL */
    double findings[FINDING_COUNT];
};

hadal_status hadal_verify_new(const hadal_scene *scene, hadal_verify **verify, hadal_error *error)
{
    *verify = NULL;
    hadal_verify *made = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    made->plan = (struct audit_plan){.pixels = 16, .seconds = 10};
    const hadal_status status = hadal_render_new(scene, &made->render, error);
    if (status == HADAL_OK)
        *verify = made;
    else
        free(made);
    return status;
}

void hadal_verify_free(hadal_verify *verify)
{
    if (!verify)
        return;
    hadal_render_free(verify->render);
    free(verify->data);
    free(verify->report);
    free(verify->name);
    free(verify);
}

void hadal_verify_set_pixels(hadal_verify *verify, uint64_t pixels)
{
    verify->plan.pixels = pixels;
}

void hadal_verify_set_seconds(hadal_verify *verify, double seconds)
{
    verify->plan.seconds = seconds;
}

void hadal_verify_set_seed(hadal_verify *verify, uint64_t seed)
{
    verify->plan.seed = seed;
}

void hadal_verify_set_prove(hadal_verify *verify, bool prove)
{
    verify->prove = prove;
}

static hadal_status set_path(char **setting, const char *path, hadal_error *error)
{
    char *copy = strdup(path);
    if (!copy)
        return FAIL_MEMORY(error);
    free(*setting);
    *setting = copy;
    return HADAL_OK;
}

hadal_status hadal_verify_set_data(hadal_verify *verify, const char *path, hadal_error *error)
{
    return set_path(&verify->data, path, error);
}

hadal_status hadal_verify_set_report(hadal_verify *verify, const char *path, hadal_error *error)
{
    enum image_format format;
    if (image_format_of_path(path, &format, NULL) != HADAL_OK || format != IMAGE_PNG)
        return FAIL(error, HADAL_BAD_INPUT, "%s: a report's name must end in .png", path);
    return set_path(&verify->report, path, error);
}

hadal_status hadal_verify_set_name(hadal_verify *verify, const char *path, hadal_error *error)
{
    return set_path(&verify->name, path, error);
}

hadal_status hadal_verify_add_output(hadal_verify *verify, const char *path, hadal_error *error)
{
    return hadal_render_add_output(verify->render, path, error);
}

double hadal_verify_finding(const hadal_verify *verify, hadal_finding finding)
{
    return (unsigned)finding < FINDING_COUNT ? verify->findings[finding] : 0;
}

static bool side_by_side(const hadal_verify *verify)
{
    return verify->plan.pixels == HADAL_ALL_PIXELS;
}

static hadal_status check_settings(const hadal_verify *verify, const hadal_job *job,
                                   hadal_error *error)
{
    TRY(job_check(job, error));
    if (verify->plan.pixels == 0 || !(verify->plan.seconds >= 0))
        return FAIL(error, HADAL_BAD_INPUT, "verify needs 1 pixel or more, and 0 seconds or more");
    if (verify->data && hadal_render_output(verify->render, 0))
        return FAIL(error, HADAL_BAD_INPUT,
                    "checking stored data renders nothing, so there is no output to write");
    return HADAL_OK;
}

/* Unlike a render or a proof, an audit holds the whole image. */
static hadal_status check_memory(const hadal_verify *verify, const hadal_job *job,
                                 const struct claim *claim, hadal_error *error)
{
    const double pixels = (double)claim_pixels(claim);
    const double bytes =
        pixels * (double)(sizeof *claim->counts + sizeof *claim->rebases + 1) +
        fmin(pixels, (double)verify->plan.pixels) * (double)(2 * sizeof(struct check)) +
        (verify->report ? report_bytes(&claim->view, side_by_side(verify)) : 0);
    if (bytes > (double)job_memory(job))
        return FAIL(error, HADAL_FAILED,
                    "verifying %" PRIu32 "x%" PRIu32 " pixels takes %.0f MiB of memory, and there "
                    "are %" PRIu64 " MiB; verify at a smaller size",
                    claim->view.width, claim->view.height, ceil(bytes / 0x1p20),
                    job_memory(job) >> 20);
    return HADAL_OK;
}

static hadal_status render_claim(hadal_verify *verify, hadal_job *job, struct claim *claim,
                                 hadal_error *error)
{
    claim->rebases = calloc(claim_pixels(claim), sizeof *claim->rebases);
    if (!claim->rebases)
        return FAIL_MEMORY(error);
    hadal_render *render = verify->render;
    hadal_render_set_counts(render, claim->counts, claim_pixels(claim));
    render->rebases = claim->rebases;
    TRY(hadal_render_run(render, job, error));

    claim->view.iterations = (int64_t)hadal_render_fact(render, HADAL_FACT_ITERATIONS);
    claim->reference = render->engine_facts.reference;
    verify->findings[HADAL_FINDING_REFERENCES] = hadal_render_fact(render, HADAL_FACT_REFERENCES);
    verify->findings[HADAL_FINDING_REPAIRED_PIXELS] =
        hadal_render_fact(render, HADAL_FACT_REPAIRED_PIXELS);
    return HADAL_OK;
}

static void sum_up(const struct claim *claim, const struct audit *audit,
                   double findings[FINDING_COUNT])
{
    uint64_t right = 0, uniform = 0, uniform_wrong = 0;
    const struct check *worst = &audit->checks[0];
    for (size_t i = 0; i < audit->count; i++) {
        const struct check *check = &audit->checks[i];
        const struct judgement *judgement = &check->judgement;
        findings[HADAL_FINDING_WRONG] += judgement->verdict == VERDICT_WRONG;
        findings[HADAL_FINDING_UNRESOLVED] += judgement->verdict == VERDICT_UNRESOLVED;
        uniform += check->uniform;
        uniform_wrong += check->uniform && judgement->verdict == VERDICT_WRONG;
        if (judgement->distance > audit->bound.count_floor) {
            findings[HADAL_FINDING_COUNTS_COMPARED]++;
            right += judgement->count_right;
        }
        if (judgement->displacement > worst->judgement.displacement)
            worst = check;
        findings[HADAL_FINDING_PRECISION] =
            fmax(findings[HADAL_FINDING_PRECISION], (double)judgement->precision);
    }
    const uint64_t worst_row = worst->pixel / claim->view.width;
    findings[HADAL_FINDING_PIXELS] = (double)claim_pixels(claim);
    findings[HADAL_FINDING_CHECKED] = (double)audit->count;
    const double compared = findings[HADAL_FINDING_COUNTS_COMPARED];
    findings[HADAL_FINDING_COUNTS_RIGHT_SHARE] = compared > 0 ? (double)right / compared : 1;
    findings[HADAL_FINDING_TOLERANCE] = audit->bound.tolerance;
    findings[HADAL_FINDING_WORST_DISPLACEMENT] = worst->judgement.displacement;
    findings[HADAL_FINDING_WORST_X] = (double)(worst->pixel % claim->view.width);
    findings[HADAL_FINDING_WORST_Y] = (double)worst_row;
    findings[HADAL_FINDING_WORST_COUNT] = claim->counts[worst->pixel];
    findings[HADAL_FINDING_WORST_MPFR_COUNT] = worst->judgement.truth;
    findings[HADAL_FINDING_UNIFORM_CHECKED] = (double)uniform;
    findings[HADAL_FINDING_UNIFORM_WRONG] = (double)uniform_wrong;
    findings[HADAL_FINDING_WRONG_SHARE_BOUND] =
        confidence_bound(uniform_wrong, uniform, claim_pixels(claim));
    findings[HADAL_FINDING_ITERATIONS] = (double)claim->view.iterations;
}

/* What a run holds until it ends. */
struct verification {
    struct claim claim;
    struct audit audit;
    struct image_writer *writer;
};

static hadal_status compare(hadal_verify *verify, hadal_job *job, struct verification *held,
                            hadal_error *error)
{
    const hadal_scene *scene = hadal_render_scene(verify->render);
    struct claim *claim = &held->claim;
    claim->view = scene_view(scene);
    TRY(check_memory(verify, job, claim, error));
    claim->counts = calloc(claim_pixels(claim), sizeof *claim->counts);
    if (!claim->counts)
        return FAIL_MEMORY(error);

    const double start = clock_seconds();
    TRY(verify->data ? stored_claim(verify->data, job, claim, error)
                     : render_claim(verify, job, claim, error));
    const double rendered = clock_seconds();
    TRY(audit_run(claim, &verify->plan, job, &held->audit, error));
    verify->findings[HADAL_FINDING_RENDER_SECONDS] = rendered - start;
    verify->findings[HADAL_FINDING_CHECK_SECONDS] = clock_seconds() - rendered;
    sum_up(claim, &held->audit, verify->findings);
    if (!held->writer)
        return HADAL_OK;

    const char *method = job->method == HADAL_METHOD_MPFR ? "MPFR" : "perturbation";
    const struct report report = {claim, &held->audit, scene_colour(scene),
                                  verify->data ? "stored data" : method, side_by_side(verify)};
    return report_write(&report, held->writer, error);
}

/* A proof iterates its tiles again, to the same counts. Other ranks serve only the proof. */
static hadal_status keep_render(const hadal_verify *verify, hadal_job *job, hadal_error *error)
{
    const struct remote *remote = job->remote;
    const double interval = job->checkpoint_interval;
    job->remote = NULL;
    job->checkpoint_interval = 0;
    const hadal_status status = hadal_render_run(verify->render, job, error);
    job->remote = remote;
    job->checkpoint_interval = interval;
    return status;
}

static hadal_status prove(hadal_verify *verify, hadal_job *job, struct image_writer *writer,
                          hadal_error *error)
{
    if (hadal_render_output(verify->render, 0))
        TRY(keep_render(verify, job, error));
    const struct proof_request request = {verify->data, verify->name, verify->plan.seconds};
    return proof_run(hadal_render_scene(verify->render), job, &request, writer, verify->findings,
                     error);
}

static hadal_status run(hadal_verify *verify, hadal_job *job, struct verification *held,
                        hadal_error *error)
{
    TRY(check_settings(verify, job, error));
    if (verify->report)
        TRY(image_writer_open(verify->report, &held->writer, error));
    TRY(verify->prove ? prove(verify, job, held->writer, error)
                      : compare(verify, job, held, error));
    struct image_writer *writer = held->writer;
    held->writer = NULL;
    return writer ? image_writer_commit(writer, error) : HADAL_OK;
}

hadal_status hadal_verify_run(hadal_verify *verify, hadal_job *job, hadal_error *error)
{
    memset(verify->findings, 0, sizeof verify->findings);
    struct verification held = {0};
    const hadal_status status = run(verify, job, &held, error);
    image_writer_discard(held.writer);
    free(held.audit.checks);
    free(held.claim.rebases);
    free(held.claim.counts);
    return status;
}

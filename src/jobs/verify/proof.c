#include "jobs/verify/proof.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/macros.h"
#include "base/random.h"
#include "checkpoint/path.h"
#include "jobs/tile.h"
#include "jobs/verify/report.h"
#include "scene/scene.h"

#include <pthread.h>
#include <stdlib.h>

/* About what it costs to keep a tile of verdicts. */
#define KEEP_SECONDS 5e-5

/* A few undecided pixels are no fault, so they get this much less time than disputed ones. */
#define UNDECIDED_SHARE 10

/* What the prover itself needs on each thread. */
#define PROVER_BYTES ((uint64_t)1 << 20)

/* A tile, as it is also stored and sent; only as many verdicts as it has pixels. */
struct verdict_tile {
    uint64_t fingerprint; /* of the stored counts that were judged; 0 for rendered ones */
    struct wrong_pixel worst;
    uint8_t verdicts[TILE_PIXELS];
};

struct proof_scratch {
    struct area area;
    struct verdict_tile tile;
    struct position positions[TILE_PIXELS];
    double claims[TILE_PIXELS];
    struct enclosure enclosures[TILE_PIXELS];
    struct samples samples; /* of the tile; or of its whole band, for stored data */
    uint64_t band;          /* which those are, from 1 */
    double render_seconds;
};

struct proof {
    struct run *run;
    uint32_t columns;
    struct raw_reader *reader; /* NULL unless the counts are stored */
    struct sampler sampler;
    struct oracle *oracle; /* the sampler's, if the method is MPFR, and the retrier's */
    struct prover *prover;
    struct retrier retrier;
    struct proof_scratch *scratch; /* one for each thread */

    pthread_mutex_t lock; /* for the rest */
    uint64_t totals[PIXEL_VERDICTS];
    struct wrong_pixel worst;
    struct verdict_map map; /* empty without a report */
};

/* ---- Tiles ----------------------------------------------------------------------------------- */

static struct proof_scratch *begin_tile(const struct proof *proof, const struct worker *worker,
                                        uint64_t number)
{
    const struct view *view = &proof->run->view;
    const uint32_t x = (uint32_t)(number % proof->columns) * TILE_SIZE;
    const uint32_t y = (uint32_t)(number / proof->columns) * TILE_SIZE;
    struct proof_scratch *scratch = &proof->scratch[worker->index];
    scratch->area =
        (struct area){x, y, MIN(view->width - x, TILE_SIZE), MIN(view->height - y, TILE_SIZE)};
    return scratch;
}

static hadal_status read_claims(const struct proof *proof, struct proof_scratch *scratch,
                                uint64_t *fingerprint, hadal_error *error)
{
    const struct area area = scratch->area;
    const uint64_t band = area.y / TILE_SIZE + 1;
    if (scratch->band != band)
        TRY(raw_reader_get(proof->reader, area.y, area.height, &scratch->samples, error));
    scratch->band = band;
    *fingerprint = (uint64_t)proof->retrier.view.iterations;
    for (size_t i = 0; i < area_pixels(area); i++) {
        scratch->claims[i] = samples_smooth(
            &scratch->samples, i / area.width * proof->run->view.width + area.x + i % area.width);
        uint64_t bits;
        memcpy(&bits, &scratch->claims[i], sizeof bits);
        bits ^= *fingerprint;
        *fingerprint = random_next(&bits);
    }
    *fingerprint |= 1;
    return HADAL_OK;
}

static hadal_status render_claims(const struct proof *proof, struct worker *worker,
                                  struct proof_scratch *scratch, hadal_error *error)
{
    const size_t count = area_pixels(scratch->area);
    const double start = clock_seconds();
    TRY(sampler_iterate(&proof->sampler, worker, scratch->positions, count, &scratch->samples, NULL,
                        error));
    for (size_t i = 0; i < count; i++)
        scratch->claims[i] = samples_smooth(&scratch->samples, i);
    scratch->render_seconds += clock_seconds() - start;
    return HADAL_OK;
}

static hadal_status compute_tile(void *context, struct worker *worker, uint64_t number,
                                 hadal_error *error)
{
    struct proof *proof = context;
    struct proof_scratch *scratch = begin_tile(proof, worker, number);
    const struct area area = scratch->area;
    struct position *position = scratch->positions;
    for (uint32_t y = area.y; y < area.y + area.height; y++)
        for (uint32_t x = area.x; x < area.x + area.width; x++)
            *position++ = view_position(&proof->run->view, x, y);
    scratch->tile.fingerprint = 0;
    TRY(proof->reader ? read_claims(proof, scratch, &scratch->tile.fingerprint, error)
                      : render_claims(proof, worker, scratch, error));

    struct proof_batch batch = {.count = area_pixels(area),
                                .positions = scratch->positions,
                                .claims = scratch->claims,
                                .enclosures = scratch->enclosures,
                                .verdicts = scratch->tile.verdicts};
    TRY(prover_enclose(proof->prover, batch.positions, batch.claims, batch.count, batch.enclosures,
                       error));
    TRY(retrier_settle(&proof->retrier, &batch, error));
    scratch->tile.worst = batch.worst;
    return HADAL_OK;
}

static size_t packed_size(const struct proof_scratch *scratch)
{
    return offsetof(struct verdict_tile, verdicts) + area_pixels(scratch->area);
}

static void pack_tile(void *context, struct worker *worker, uint64_t number, struct buffer *bytes)
{
    const struct proof_scratch *scratch = begin_tile(context, worker, number);
    buffer_append(bytes, &scratch->tile, packed_size(scratch));
}

/* Verdicts on other counts than the file has now are of no use. */
static hadal_status unpack_tile(void *context, struct worker *worker, uint64_t number,
                                const struct buffer *bytes, bool *stale, hadal_error *error)
{
    const struct proof *proof = context;
    struct proof_scratch *scratch = begin_tile(proof, worker, number);
    *stale = false;
    if (bytes->size != packed_size(scratch))
        return HADAL_BAD_INPUT;
    memcpy(&scratch->tile, bytes->data, bytes->size);
    uint64_t fingerprint = 0;
    if (proof->reader)
        TRY(read_claims(proof, scratch, &fingerprint, error));
    bool sound = fingerprint == scratch->tile.fingerprint;
    for (size_t i = 0; i < area_pixels(scratch->area); i++)
        sound &= scratch->tile.verdicts[i] < PIXEL_VERDICTS;
    return sound ? HADAL_OK : HADAL_BAD_INPUT;
}

/* Ties go to the first in the image, so that the order of the tiles does not show. */
static bool is_worse(const struct wrong_pixel *a, const struct wrong_pixel *b)
{
    if (a->displacement != b->displacement)
        return a->displacement > b->displacement;
    return a->position.v != b->position.v ? a->position.v > b->position.v
                                          : a->position.u < b->position.u;
}

static hadal_status place_tile(void *context, struct worker *worker, uint64_t number,
                               hadal_error *error)
{
    (void)error;
    struct proof *proof = context;
    const struct proof_scratch *scratch = begin_tile(proof, worker, number);
    pthread_mutex_lock(&proof->lock);
    for (size_t i = 0; i < area_pixels(scratch->area); i++)
        proof->totals[scratch->tile.verdicts[i]]++;
    if (is_worse(&scratch->tile.worst, &proof->worst))
        proof->worst = scratch->tile.worst;
    if (proof->map.cells)
        verdict_map_add(&proof->map, scratch->area, scratch->tile.verdicts);
    pthread_mutex_unlock(&proof->lock);
    return HADAL_OK;
}

/* ---- The product ----------------------------------------------------------------------------- */

static hadal_status open_proof(struct run *run, void **state, hadal_error *error)
{
    struct proof *proof = *state = malloc(sizeof *proof);
    if (!proof)
        return FAIL_MEMORY(error);
    *proof = (struct proof){.run = run,
                            .columns = (run->view.width + TILE_SIZE - 1) / TILE_SIZE,
                            .lock = PTHREAD_MUTEX_INITIALIZER};
    const char *data = properties_get(&run->render->settings, "data");
    if (data)
        TRY(stored_open(data, &run->view, &proof->reader, error));
    run->options.channels = CHANNEL_SMOOTH;
    const size_t samples = data ? (size_t)run->view.width * TILE_SIZE : TILE_PIXELS;
    const uint64_t bytes =
        sizeof *proof->scratch + PROVER_BYTES + samples * samples_bytes(CHANNEL_SMOOTH);
    TRY(run_reserve(run, run->threads * bytes, "the tiles of a proof", error));
    /* The rest is shared evenly with the engine. */
    proof->retrier.settings.memory = run->options.memory / 2;
    run->options.memory -= proof->retrier.settings.memory;

    proof->scratch = calloc(run->threads, sizeof *proof->scratch);
    if (!proof->scratch)
        return FAIL_MEMORY(error);
    for (uint32_t i = 0; i < run->threads; i++)
        TRY(samples_new(&proof->scratch[i].samples, CHANNEL_SMOOTH, samples, error));
    return HADAL_OK;
}

static void show_progress(void *job, double share)
{
    job_progress(job, "enclosing the orbit", share);
}

static hadal_status prepare_provers(struct proof *proof, hadal_error *error)
{
    const struct run *run = proof->run;
    struct retrier *retrier = &proof->retrier;
    retrier->view = run->view;
    /* Another release or program may have gone beyond an automatic limit, which is no fault. */
    if (proof->reader && scene_view(run->render->scene).iterations == ITERATIONS_AUTO)
        TRY(stored_read(proof->reader, NULL, &retrier->view.iterations, error));
    TRY(oracle_new(&retrier->view, &run->job->stop, &proof->oracle, error));
    proof->sampler.engine = run->engine;
    proof->sampler.oracle = run->engine ? NULL : proof->oracle;

    const uint64_t memory = retrier->settings.memory;
    const int64_t budget = properties_integer(&run->render->settings, "retry_us") * run->threads;
    retrier->bound = accuracy_for(&run->view, run->job->exact);
    retrier->settings = proof_settings_for(retrier->bound.tolerance);
    retrier->settings.isa = run->job->isa;
    retrier->settings.memory = memory;
    retrier->oracle = proof->oracle;
    retrier->stop = &run->job->stop;
    atomic_store(&retrier->for_undecided, budget / UNDECIDED_SHARE);
    atomic_store(&retrier->for_disputed, budget);

    struct proof_settings first = retrier->settings;
    first.progress = show_progress;
    first.context = run->job;
    return prover_new(&retrier->view, &first, retrier->stop, &proof->prover, error);
}

static hadal_status plan_proof(void *state, struct pass *pass, hadal_error *error)
{
    struct proof *proof = state;
    TRY(prepare_provers(proof, error));
    const uint64_t rows = (proof->run->view.height + TILE_SIZE - 1) / TILE_SIZE;
    *pass = (struct pass){.name = "tile",
                          .phase = "prove",
                          .tiles = rows * proof->columns,
                          .window = MIN(rows * proof->columns, (uint64_t)1 << 20),
                          .group = proof->reader ? proof->columns : 1,
                          .keep_seconds = KEEP_SECONDS,
                          .context = proof,
                          .compute = compute_tile,
                          .pack = pack_tile,
                          .unpack = unpack_tile,
                          .place = place_tile};
    return HADAL_OK;
}

static void close_proof(void *state)
{
    struct proof *proof = state;
    for (uint32_t i = 0; proof->scratch && i < proof->run->threads; i++)
        samples_free(&proof->scratch[i].samples);
    free(proof->scratch);
    free(proof->map.cells);
    prover_free(proof->prover);
    oracle_free(proof->oracle);
    raw_reader_free(proof->reader);
    pthread_mutex_destroy(&proof->lock);
    free(proof);
}

const struct product proof_product = {
    .kind = "verify", .open = open_proof, .plan = plan_proof, .close = close_proof};

/* ---- A proof from start to end --------------------------------------------------------------- */

static void sum_up(const struct proof *proof, double *findings)
{
    const struct run *run = proof->run;
    const uint64_t *totals = proof->totals;
    const double *facts = run->render->facts;
    const double pixels = (double)run->view.width * run->view.height;
    findings[HADAL_FINDING_PIXELS] = findings[HADAL_FINDING_CHECKED] = pixels;
    findings[HADAL_FINDING_PROVED] = (double)(totals[PIXEL_PROVED] + totals[PIXEL_PROVED_BLACK]);
    findings[HADAL_FINDING_UNRESOLVED] = (double)totals[PIXEL_UNRESOLVED];
    findings[HADAL_FINDING_WRONG] = (double)totals[PIXEL_WRONG];
    findings[HADAL_FINDING_UNDECIDED] = (double)(totals[PIXEL_UNDECIDED] + totals[PIXEL_DISPUTED]);
    findings[HADAL_FINDING_DISPUTED] = (double)totals[PIXEL_DISPUTED];
    findings[HADAL_FINDING_WRONG_SHARE_BOUND] =
        (findings[HADAL_FINDING_WRONG] + findings[HADAL_FINDING_UNDECIDED]) / pixels;
    findings[HADAL_FINDING_TOLERANCE] = proof->retrier.bound.tolerance;
    findings[HADAL_FINDING_ITERATIONS] = (double)proof->retrier.view.iterations;
    findings[HADAL_FINDING_RESUMED_TILES] = facts[HADAL_FACT_RESUMED_TILES];
    findings[HADAL_FINDING_REMOTE_TILES] = facts[HADAL_FACT_REMOTE_TILES];
    if (totals[PIXEL_WRONG] > 0) {
        const struct position corner = view_position(&run->view, 0, 0);
        findings[HADAL_FINDING_WORST_DISPLACEMENT] = proof->worst.displacement;
        findings[HADAL_FINDING_WORST_X] = proof->worst.position.u - corner.u;
        findings[HADAL_FINDING_WORST_Y] = corner.v - proof->worst.position.v;
        findings[HADAL_FINDING_WORST_COUNT] = proof->worst.claim;
        findings[HADAL_FINDING_WORST_MPFR_COUNT] = proof->worst.truth;
    }
    double rendering = facts[HADAL_FACT_ORBIT_SECONDS] + facts[HADAL_FACT_TABLE_SECONDS] +
                       facts[HADAL_FACT_LIMIT_SECONDS];
    for (uint32_t i = 0; i < run->threads; i++)
        rendering += proof->scratch[i].render_seconds / run->threads;
    findings[HADAL_FINDING_RENDER_SECONDS] = rendering;
    findings[HADAL_FINDING_CHECK_SECONDS] = fmax(clock_seconds() - run->started - rendering, 0);
}

static hadal_status prove(struct run *run, struct image_writer *writer, double *findings,
                          hadal_error *error)
{
    struct proof *proof = run->state;
    if (writer)
        TRY(verdict_map_init(&proof->map, &run->view, error));
    TRY(run_prepare(run, error));
    TRY(run_pass(run, &run->pass, error));
    sum_up(proof, findings);
    return writer ? report_write_verdicts(&proof->map, proof->totals, writer, error) : HADAL_OK;
}

static hadal_status describe(hadal_render *render, const struct proof_request *request,
                             hadal_error *error)
{
    render->product = &proof_product;
    properties_set_integer(&render->settings, "retry_us",
                           (int64_t)(1e6 * fmin(request->seconds, 1e9)));
    if (request->data) {
        char *path;
        TRY(path_absolute(request->data, "", &path, error));
        properties_set(&render->settings, "data", path);
        free(path);
    }
    return render->settings.packed.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static hadal_status run_proof(hadal_render *render, hadal_job *job, struct image_writer *writer,
                              double *findings, hadal_error *error)
{
    /* Like a run in MPFR, one on stored counts needs the engine only to settle the limit. */
    const hadal_method method = job->method;
    if (properties_get(&render->settings, "data"))
        job->method = HADAL_METHOD_MPFR;
    struct run run;
    hadal_status status = run_open(&run, render, job, false, error);
    if (status == HADAL_OK)
        status = prove(&run, writer, findings, error);
    status = run_close(&run, status, error);
    job->method = method;
    return status;
}

hadal_status proof_run(const hadal_scene *scene, hadal_job *job,
                       const struct proof_request *request, struct image_writer *writer,
                       double *findings, hadal_error *error)
{
    hadal_render *render;
    TRY(hadal_render_new(scene, &render, error));
    hadal_status status = describe(render, request, error);
    if (status == HADAL_OK && request->name)
        status = hadal_render_add_output(render, request->name, error);
    if (status == HADAL_OK)
        status = run_proof(render, job, writer, findings, error);
    hadal_render_free(render);
    return status;
}

/* A program written against release 0.1.0. It takes that release's scene and counts. */
#include <hadal.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WIDTH 72
#define HEIGHT 20
#define PIXELS ((size_t)WIDTH * HEIGHT)

#define EXPECT(condition) expect(condition, #condition)
#define DO(call) EXPECT((call) == HADAL_OK)

static hadal_error *error;

static void expect(bool holds, const char *text)
{
    if (!holds) {
        printf("failed: %s\n%s\n", text, error ? hadal_error_message(error) : "");
        exit(1);
    }
}

static void count_calls(void *context, const char *phase, double share)
{
    EXPECT(phase && share >= 0 && share <= 1);
    ++*(int *)context;
}

static void edit(const hadal_scene *scene)
{
    hadal_scene *copy, *parsed;
    char *text, *value, key[64];
    DO(hadal_scene_copy(scene, &copy, error));
    EXPECT(hadal_scene_set(copy, "view.zoom", "deep", error) == HADAL_BAD_INPUT);
    EXPECT(strstr(hadal_error_message(error), "zoom") != NULL);
    DO(hadal_scene_move(copy, 36, 10, 36, 10, 2, 0, error));
    DO(hadal_scene_text(copy, &text, error));
    DO(hadal_scene_parse(text, strlen(text), "text", &parsed, error));
    DO(hadal_scene_get(parsed, "view.zoom", &value, error));
    EXPECT(strtod(value, NULL) > 59999 && strtod(value, NULL) < 60001);
    hadal_free(value);
    for (size_t i = 0; hadal_scene_key(i, key, sizeof key); i++) {
        DO(hadal_scene_get(parsed, key, &value, error));
        DO(hadal_scene_set(copy, key, value, error));
        hadal_free(value);
    }
    DO(hadal_scene_save(copy, "saved.kfr", NULL, error));
    hadal_free(text);
    hadal_scene_free(parsed);
    hadal_scene_free(copy);
}

static void render(const hadal_scene *scene, hadal_job *job, const char *stored_path)
{
    static double counts[PIXELS], stored[PIXELS];
    static uint8_t rgb[3 * PIXELS];
    FILE *file = fopen(stored_path, "rb");
    EXPECT(file && fseek(file, -(long)sizeof stored, SEEK_END) == 0);
    EXPECT(fread(stored, sizeof stored, 1, file) == 1);
    fclose(file);

    hadal_render *picture;
    DO(hadal_render_new(scene, &picture, error));
    hadal_render_set_counts(picture, counts, PIXELS);
    hadal_render_set_rgb(picture, rgb, sizeof rgb);
    DO(hadal_render_add_output(picture, "picture.png", error));
    DO(hadal_render_run(picture, job, error));
    EXPECT(hadal_render_fact(picture, HADAL_FACT_WIDTH) == WIDTH);
    EXPECT(hadal_render_fact(picture, HADAL_FACT_ITERATIONS) == 3000);
    EXPECT(hadal_render_fact(picture, HADAL_FACT_ISA) == HADAL_ISA_SCALAR);
    size_t alike = 0;
    for (size_t i = 0; i < PIXELS; i++)
        alike += counts[i] >= stored[i] - 0.05 && counts[i] <= stored[i] + 0.05;
    EXPECT(alike > PIXELS * 99 / 100);
    hadal_render_free(picture);

    DO(hadal_zoom_new(scene, &picture, error));
    DO(hadal_zoom_set_from(picture, "2e4", error));
    DO(hadal_zoom_set_seconds(picture, 1, error));
    DO(hadal_zoom_set_fps(picture, 2, error));
    DO(hadal_zoom_set_quality(picture, HADAL_VIDEO_QUALITY_DRAFT, error));
    DO(hadal_render_add_output(picture, "frames/%d.png", error));
    DO(hadal_render_run(picture, job, error));
    EXPECT(hadal_render_fact(picture, HADAL_FACT_FRAMES) == 2);
    hadal_render_free(picture);
}

static void use_data(const hadal_scene *scene, hadal_job *job, const char *stored_path)
{
    hadal_data *data;
    DO(hadal_data_load(stored_path, &data, error));
    DO(hadal_data_colour(data, hadal_data_scene(data), "coloured.png", job, error));
    hadal_data_free(data);

    hadal_verify *verify;
    DO(hadal_verify_new(scene, &verify, error));
    hadal_verify_set_pixels(verify, 20);
    hadal_verify_set_seconds(verify, 0);
    DO(hadal_verify_set_data(verify, stored_path, error));
    DO(hadal_verify_run(verify, job, error));
    EXPECT(hadal_verify_finding(verify, HADAL_FINDING_CHECKED) >= 20);
    EXPECT(hadal_verify_finding(verify, HADAL_FINDING_WRONG) == 0);
    hadal_verify_free(verify);
}

static void find_period_three(hadal_job *job)
{
    hadal_scene *scene;
    hadal_find *find;
    DO(hadal_scene_new("-1.75", "0", "20", &scene, error));
    DO(hadal_find_new(scene, &find, error));
    DO(hadal_find_run(find, job, error));
    EXPECT(hadal_find_period(find) == 3);
    EXPECT(strncmp(hadal_find_real(find), "-1.75487766", 11) == 0);
    hadal_find_free(find);
    hadal_scene_free(scene);
}

static void watch(const hadal_scene *scene, const hadal_job *job)
{
    hadal_live *live;
    hadal_frame *frame = hadal_frame_new();
    DO(hadal_live_new(job, &live, error));
    DO(hadal_live_show(live, scene, 7, error));
    do
        DO(hadal_live_read(live, frame, 0.05, error));
    while (hadal_frame_get(frame, HADAL_FRAME_PHASE) != HADAL_LIVE_DONE);
    EXPECT(hadal_frame_get(frame, HADAL_FRAME_TAG) == 7);
    EXPECT(hadal_frame_get(frame, HADAL_FRAME_WIDTH) == WIDTH && hadal_frame_rgb(frame));
    hadal_frame_free(frame);
    hadal_live_free(live);
}

static void cancel(const hadal_scene *scene, hadal_job *job)
{
    hadal_render *picture;
    DO(hadal_render_new(scene, &picture, error));
    DO(hadal_render_add_output(picture, "never.png", error));
    hadal_job_cancel(job);
    EXPECT(hadal_render_run(picture, job, error) == HADAL_INTERRUPTED);
    hadal_render_free(picture);
}

int main(int count, char **arguments)
{
    EXPECT(count == 3);
    error = hadal_error_new();
    hadal_job *job = hadal_job_new();
    hadal_scene *scene;
    int calls = 0;
    EXPECT(error && job && hadal_version()[0]);
    hadal_job_set_threads(job, 2);
    hadal_job_set_isa(job, HADAL_ISA_SCALAR);
    hadal_job_on_progress(job, count_calls, &calls);
    DO(hadal_scene_load(arguments[1], &scene, error));

    edit(scene);
    render(scene, job, arguments[2]);
    use_data(scene, job, arguments[2]);
    find_period_three(job);
    watch(scene, job);
    cancel(scene, job);
    EXPECT(calls > 0);

    hadal_scene_free(scene);
    hadal_job_free(job);
    hadal_error_free(error);
    puts("all is as it was");
    return 0;
}

#include "jobs/verify/report.h"

#include "base/error.h"
#include "base/macros.h"
#include "jobs/survey.h"
#include "jobs/verify/drawing.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MARGIN = 8,
    LINE = LETTER_HEIGHT + 5,
    LEAST_PANEL_SIDE = 320, /* smaller images are magnified */
    SCALE_WIDTH = 180,
    DECADES = 6,
    LEGEND_WIDTH = 400,
    MOST_MAP_SIDE = 2048,
    PIXELS_PER_MARK = 1000 /* more marks than that would hide the picture */
};

#define PAPER rgb_from_codes(0x16181D)
#define INK rgb_from_codes(0xE6E6E6)
#define UNRESOLVED rgb_from_codes(0x8C8C8C)
#define WRONG rgb_from_codes(0xFF2A1A)

struct report_layout {
    int64_t magnification, panel_width, panel_height;
    int64_t width, height;
};

static struct report_layout lay_out(const struct view *view, bool side_by_side)
{
    const int64_t side = MAX(view->width, view->height);
    struct report_layout layout = {.magnification = (LEAST_PANEL_SIDE + side - 1) / side};
    layout.panel_width = layout.magnification * view->width;
    layout.panel_height = layout.magnification * view->height;
    const int64_t panels = (side_by_side ? 3 : 1) * (layout.panel_width + MARGIN) - MARGIN;
    layout.width = MARGIN + MAX(panels, LEGEND_WIDTH) + MARGIN;
    layout.height = layout.panel_height + (int64_t)(3 * MARGIN + 4 * LINE);
    return layout;
}

double report_bytes(const struct view *view, bool side_by_side)
{
    const struct report_layout layout = lay_out(view, side_by_side);
    /* The canvas, the encoder's copies of it, and MPFR's counts. */
    return (double)layout.width * (double)layout.height * (double)(2 * sizeof(struct rgb)) +
           (double)view->width * view->height * (double)sizeof(double);
}

/* ---- Colours ------------------------------------------------------------------------------- */

/* `level` runs from 0, for no error, to 1 at the tolerance. */
static struct rgb scale_colour(double level)
{
    static const uint32_t stops[] = {0x0B1E4B, 0x1F6FB2, 0x35C4B0, 0xF5F08A};
    const double along = 3 * fmax(0, fmin(level, 1));
    const size_t below = along < 3 ? (size_t)along : 2;
    const struct rgb a = rgb_from_codes(stops[below]), b = rgb_from_codes(stops[below + 1]);
    const float t = (float)(along - (double)below);
    return (struct rgb){a.r + t * (b.r - a.r), a.g + t * (b.g - a.g), a.b + t * (b.b - a.b)};
}

/* Right pixels show their displacement before the allowance for rounding, which would hide most. */
static struct rgb check_colour(const struct report *report, const struct check *check)
{
    const struct judgement *judgement = &check->judgement;
    if (judgement->verdict != VERDICT_RIGHT)
        return judgement->verdict == VERDICT_WRONG ? WRONG : UNRESOLVED;
    const double count = report->claim->counts[check->pixel];
    if (count == judgement->truth)
        return scale_colour(0);
    const double displacement = fabs(count - judgement->truth) * judgement->distance * M_LN2;
    return scale_colour(1 + log10(displacement / report->audit->bound.tolerance) / DECADES);
}

/* The change in the count per pixel along one axis, from the neighbours that escaped. */
static double slope_of(const double *count, int64_t stride, bool has_before, bool has_after)
{
    const bool before = has_before && isfinite(count[-stride]);
    const bool after = has_after && isfinite(count[stride]);
    const double change = count[after ? stride : 0] - count[before ? -stride : 0];
    return before && after ? change / 2 : change;
}

/* Stored data may hold nothing but counts, so the distance comes from their slope. Every panel is
 * made this way, and so shows just what was compared. */
static struct sample sample_at(const struct view *view, const double *counts, uint32_t x,
                               uint32_t y)
{
    const double *count = &counts[(size_t)y * view->width + x];
    if (!(*count >= 0 && *count <= (double)ITERATIONS_MAX + 1))
        return (struct sample){.count = SAMPLE_UNDECIDED};
    const double u = slope_of(count, 1, x > 0, x + 1 < view->width);
    const double v = -slope_of(count, view->width, y > 0, y + 1 < view->height);
    const double steepness = M_LN2 * (u * u + v * v);
    const bool flat = !(steepness > 1e-30);
    return (struct sample){.count = (int64_t)*count,
                           .fraction = (float)(*count - floor(*count)),
                           .distance_u = flat ? 1e15F : (float)(-u / steepness),
                           .distance_v = flat ? 0 : (float)(-v / steepness)};
}

struct panel {
    const struct view *view;
    const double *counts;
};

static hadal_status survey_panel(const struct survey *survey, uint32_t thread, size_t first,
                                 size_t count, hadal_error *error)
{
    (void)thread, (void)error;
    const struct panel *panel = survey->context;
    for (size_t i = first; i < first + count; i++)
        samples_set(
            &survey->samples, i,
            sample_at(panel->view, panel->counts, survey->pixels[i].x, survey->pixels[i].y));
    return HADAL_OK;
}

static hadal_status make_colourer(const struct report *report, const double *counts,
                                  struct colourer **colourer, hadal_error *error)
{
    struct panel panel = {&report->claim->view, counts};
    struct survey survey = {survey_panel,
                            &panel,
                            CHANNELS_OF_SAMPLE,
                            .piece = SURVEY_MAX,
                            .width = panel.view->width,
                            .height = panel.view->height};
    hadal_status status = survey_take(&survey, 1, NULL, error);
    if (status == HADAL_OK)
        status = colourer_new(report->style, survey.width, &survey.samples, survey.count, 0,
                              colourer, error);
    survey_clear(&survey);
    return status;
}

/* ---- Drawing ------------------------------------------------------------------------------- */

struct sheet {
    const struct report *report;
    struct report_layout layout;
    struct canvas canvas;
    struct colourer *colourer;
};

/* A pixel of the image in the panel numbered `panel`, grown by `border` on each side. */
static struct box pixel_box(const struct sheet *sheet, int64_t panel, uint64_t pixel,
                            int64_t border)
{
    const int64_t width = sheet->report->claim->view.width, size = sheet->layout.magnification;
    const int64_t left = MARGIN + panel * (sheet->layout.panel_width + MARGIN);
    return (struct box){left + (int64_t)pixel % width * size - border,
                        MARGIN + LINE + (int64_t)pixel / width * size - border, size + 2 * border,
                        size + 2 * border};
}

static void draw_title(struct sheet *sheet, int64_t panel, const char *title)
{
    canvas_write(&sheet->canvas, pixel_box(sheet, panel, 0, 0).x, MARGIN, title, INK);
}

static void draw_counts(struct sheet *sheet, int64_t panel, const char *title, const double *counts)
{
    draw_title(sheet, panel, title);
    const struct view *view = &sheet->report->claim->view;
    for (uint32_t y = 0; y < view->height; y++) {
        for (uint32_t x = 0; x < view->width; x++) {
            struct sample one = sample_at(view, counts, x, y);
            const struct samples sample = {
                CHANNELS_OF_SAMPLE,
                &one.count,
                {&one.fraction, &one.angle, &one.distance_u, &one.distance_v}};
            struct rgb colour;
            colourer_apply(sheet->colourer, &sample, 1, &colour);
            canvas_fill(&sheet->canvas, pixel_box(sheet, panel, (uint64_t)y * view->width + x, 0),
                        colour);
        }
    }
}

static void draw_error_map(struct sheet *sheet, int64_t panel)
{
    draw_title(sheet, panel, "error");
    const struct audit *audit = sheet->report->audit;
    for (size_t i = 0; i < audit->count; i++)
        canvas_fill(&sheet->canvas, pixel_box(sheet, panel, audit->checks[i].pixel, 0),
                    check_colour(sheet->report, &audit->checks[i]));
}

/* The first checks, and over them all the wrong ones. Outlines go first, so that a crowd of marks
 * merges into one patch. */
static void draw_marks(struct sheet *sheet, bool wrong)
{
    const struct audit *audit = sheet->report->audit;
    const size_t room = (size_t)(sheet->layout.panel_width * sheet->layout.panel_height);
    const size_t most = wrong ? SIZE_MAX : 256 + room / PIXELS_PER_MARK;
    for (int64_t border = 2; border > 0; border--) {
        for (size_t i = 0; i < audit->count && i < most; i++) {
            const struct check *check = &audit->checks[i];
            if ((check->judgement.verdict == VERDICT_WRONG) == wrong)
                canvas_fill(&sheet->canvas, pixel_box(sheet, 0, check->pixel, border),
                            border == 2 ? INK : check_colour(sheet->report, check));
        }
    }
}

/* Returns where the next one starts. */
static int64_t draw_key(struct canvas *canvas, int64_t x, int64_t y, struct rgb colour,
                        const char *name)
{
    canvas_fill(canvas, (struct box){x, y, LETTER_HEIGHT, LETTER_HEIGHT}, colour);
    canvas_write(canvas, x + LINE, y, name, INK);
    return x + LINE + LETTER_WIDTH * ((int64_t)strlen(name) + 3);
}

static void draw_legend(struct sheet *sheet)
{
    struct canvas *canvas = &sheet->canvas;
    const struct audit *audit = sheet->report->audit;
    size_t wrong = 0;
    for (size_t i = 0; i < audit->count; i++)
        wrong += audit->checks[i].judgement.verdict == VERDICT_WRONG;
    char text[96];
    snprintf(text, sizeof text, "%zu checked, %zu wrong. Displacement in pixels:", audit->count,
             wrong);
    int64_t y = MARGIN + LINE + sheet->layout.panel_height + MARGIN;
    canvas_write(canvas, MARGIN, y, text, INK);

    y += LINE;
    for (int64_t i = 0; i < SCALE_WIDTH; i++)
        canvas_fill(canvas, (struct box){MARGIN + i, y, 1, LETTER_HEIGHT},
                    scale_colour((double)i / (SCALE_WIDTH - 1)));
    const int64_t next = draw_key(canvas, 3 * MARGIN + SCALE_WIDTH, y, WRONG, "wrong");
    draw_key(canvas, next, y, UNRESOLVED, "unresolved");
    for (int64_t decade = 0; decade <= DECADES; decade += DECADES / 2) {
        const long power = lround(log10(audit->bound.tolerance)) - DECADES + (long)decade;
        const int64_t width = (int64_t)snprintf(text, sizeof text, "1e%ld", power) * LETTER_WIDTH;
        canvas_write(canvas, MARGIN + decade * (SCALE_WIDTH - width) / DECADES, y + LINE, text,
                     INK);
    }
}

/* `truths` has MPFR's counts for a side-by-side report, and is NULL otherwise. */
static hadal_status draw(struct sheet *sheet, const double *truths, hadal_error *error)
{
    const struct report *report = sheet->report;
    TRY(make_colourer(report, truths ? truths : report->claim->counts, &sheet->colourer, error));
    canvas_fill(&sheet->canvas, (struct box){0, 0, sheet->layout.width, sheet->layout.height},
                PAPER);
    draw_counts(sheet, 0, report->title, report->claim->counts);
    if (truths) {
        draw_counts(sheet, 1, "MPFR", truths);
        draw_error_map(sheet, 2);
    } else {
        draw_marks(sheet, false);
        draw_marks(sheet, true);
    }
    draw_legend(sheet);
    return HADAL_OK;
}

static hadal_status put(const struct canvas *canvas, struct image_writer *writer,
                        hadal_error *error)
{
    const struct image_header header = {.width = (uint32_t)canvas->width,
                                        .height = (uint32_t)canvas->height};
    TRY(image_writer_begin(writer, &header, error));
    return image_writer_put(writer, 0, header.height, NULL, canvas->pixels, error);
}

hadal_status report_write(const struct report *report, struct image_writer *writer,
                          hadal_error *error)
{
    const struct report_layout layout = lay_out(&report->claim->view, report->side_by_side);
    struct sheet sheet = {report, layout, {NULL, layout.width, layout.height}, NULL};
    sheet.canvas.pixels = calloc((size_t)(layout.width * layout.height), sizeof(struct rgb));
    const struct audit *audit = report->audit;
    double *truths = report->side_by_side ? calloc(audit->count, sizeof *truths) : NULL;
    for (size_t i = 0; truths && i < audit->count; i++)
        truths[audit->checks[i].pixel] = audit->checks[i].judgement.truth;

    hadal_status status;
    if (sheet.canvas.pixels && (truths || !report->side_by_side))
        status = draw(&sheet, truths, error);
    else
        status = FAIL_MEMORY(error);
    if (status == HADAL_OK)
        status = put(&sheet.canvas, writer, error);
    colourer_free(sheet.colourer);
    free(truths);
    free(sheet.canvas.pixels);
    return status;
}

/* ---- The verdicts of a proof ------------------------------------------------------------------
 */

hadal_status verdict_map_init(struct verdict_map *map, const struct view *view, hadal_error *error)
{
    const uint32_t side = (MAX(view->width, view->height) + MOST_MAP_SIDE - 1) / MOST_MAP_SIDE;
    *map = (struct verdict_map){side, (view->width + side - 1) / side,
                                (view->height + side - 1) / side, NULL};
    map->cells = calloc((size_t)map->width * map->height, 1);
    return map->cells ? HADAL_OK : FAIL_MEMORY(error);
}

void verdict_map_add(struct verdict_map *map, struct area area, const uint8_t *verdicts)
{
    for (uint32_t y = area.y; y < area.y + area.height; y++) {
        for (uint32_t x = area.x; x < area.x + area.width; x++, verdicts++) {
            uint8_t *cell = &map->cells[(size_t)(y / map->side) * map->width + x / map->side];
            *cell = *verdicts > *cell ? *verdicts : *cell;
        }
    }
}

static void draw_verdicts(struct canvas *canvas, const struct verdict_map *map, int64_t size,
                          const struct rgb colours[PIXEL_VERDICTS], bool rare)
{
    for (int64_t y = 0; y < map->height; y++) {
        for (int64_t x = 0; x < map->width; x++) {
            const uint8_t verdict = map->cells[y * map->width + x];
            /* One wrong pixel must not be lost in a large picture. */
            const int64_t border = rare && size < 3;
            if ((verdict >= PIXEL_DISPUTED) == rare)
                canvas_fill(canvas,
                            (struct box){MARGIN + x * size - border,
                                         MARGIN + LINE + y * size - border, size + 2 * border,
                                         size + 2 * border},
                            colours[verdict]);
        }
    }
}

hadal_status report_write_verdicts(const struct verdict_map *map,
                                   const uint64_t totals[PIXEL_VERDICTS],
                                   struct image_writer *writer, hadal_error *error)
{
    static const char *const names[] = {"proved",    "proved black", "unresolved",
                                        "undecided", "disputed",     "wrong"};
    const struct rgb colours[] = {rgb_from_codes(0x1F6FB2), rgb_from_codes(0x0B1E4B), UNRESOLVED,
                                  rgb_from_codes(0xF5F08A), rgb_from_codes(0xFF9A1A), WRONG};
    const struct report_layout layout =
        lay_out(&(struct view){.width = map->width, .height = map->height}, false);
    struct canvas canvas = {calloc((size_t)(layout.width * layout.height), sizeof(struct rgb)),
                            layout.width, layout.height};
    if (!canvas.pixels)
        return FAIL_MEMORY(error);
    canvas_fill(&canvas, (struct box){0, 0, layout.width, layout.height}, PAPER);
    canvas_write(&canvas, MARGIN, MARGIN, "verdicts", INK);
    draw_verdicts(&canvas, map, layout.magnification, colours, false);
    draw_verdicts(&canvas, map, layout.magnification, colours, true);
    for (int64_t i = 0; i < PIXEL_VERDICTS; i++) {
        char text[64];
        snprintf(text, sizeof text, "%" PRIu64 " %s", totals[i], names[i]);
        draw_key(&canvas, MARGIN + i / 3 * LEGEND_WIDTH / 2,
                 layout.panel_height + MARGIN + MARGIN + (1 + i % 3) * LINE, colours[i], text);
    }
    const hadal_status status = put(&canvas, writer, error);
    free(canvas.pixels);
    return status;
}

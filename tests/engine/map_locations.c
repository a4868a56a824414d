#include "map_locations.h"

#include "base/floatexp_mpfr.h"
#include "base/formula.h"
#include "base/macros.h"
#include "base/random.h"
#include "trial.h"

#include <stdlib.h>

#define PROBES 96

/* MPFR has to follow. */
#define MOST_ITERATIONS 6000

char *map_at_random(uint64_t *random)
{
    static const char *const words[] = {"absx", "absy", "absx", "absy", "negx", "negy"};
    static const unsigned powers[] = {2, 2, 2, 2, 2, 3, 3, 3, 4, 5, 6, 7, 8, 16};
    struct buffer text = {0};
    for (uint64_t lines = 1 + random_next(random) % 5 / 2; lines > 0; lines--) {
        const unsigned power = powers[random_next(random) % COUNT_OF(powers)];
        const int stages = random_next(random) % 6 == 0 ? 2 : 1;
        for (int stage = 0; stage <= stages; stage++) {
            for (uint64_t count = random_next(random) % 3; count > 0; count--)
                buffer_printf(&text, "%s ", words[random_next(random) % COUNT_OF(words)]);
            if (random_next(random) % 8 == 0) {
                const double size = exp2(random_unit(random) - 0.5),
                             angle = 7 * random_unit(random);
                buffer_printf(&text, "times(%.3f,%.3f) ", size * cos(angle), size * sin(angle));
            }
            if (stage < stages)
                buffer_printf(&text, "^%u ",
                              stage == 0 ? power : 2 + (unsigned)(random_next(random) % 3));
        }
        buffer_append_text(&text, lines > 1 ? "; " : "");
    }
    assert_false(text.failed);
    return text.data;
}

struct map_location map_location_at(const char *map, const char *const constant[2],
                                    const char *real, const char *imag, double depth,
                                    int64_t iterations)
{
    static struct formula formula;
    struct buffer text = {0};
    assert_int_equal(formula_parse(map, &formula, NULL), HADAL_OK);
    formula_print(&formula, &text);
    struct map_location place = {location_at(real, imag, depth, iterations), text.data,
                                 constant ? strdup(constant[0]) : NULL,
                                 constant ? strdup(constant[1]) : NULL};
    place.location.view.formula = (struct view_formula){
        formula_is_square(&formula) ? NULL : place.map, place.real, place.imag};
    return place;
}

void map_location_clear(struct map_location *place)
{
    location_clear(&place->location);
    free(place->map);
    free(place->real);
    free(place->imag);
}

static void move_part(char **text, const struct view *view, int row, struct position position)
{
    const int64_t bits = 60 - MIN(view->spacing.exponent, 0);
    const double pixels = view->matrix[row][0] * position.u + view->matrix[row][1] * position.v;
    if (pixels == 0)
        return;
    mpfr_t part;
    mpfr_init2(part, bits);
    mpfr_set_str(part, *text, 10, MPFR_RNDN);
    add_scaled_to_mpfr(part, pixels * view->spacing.mantissa, view->spacing.exponent);
    free(*text);
    assert_true(mpfr_asprintf(text, "%.*Rf", (int)(bits * 3 / 10), part) > 0);
    mpfr_clear(part);
}

/* The probe that is nearest to the set, of those that are resolved; PROBES if there is none. */
static size_t probe(const struct view *view, const struct position *positions, struct sample *best)
{
    struct engine_options options = trial_options();
    options.channels = CHANNELS_OF_SAMPLE;
    struct engine *engine = trial_engine(view, &options);
    struct engine_worker *worker = NULL;
    struct engine_tally tally = {0};
    struct samples samples;
    trial_prepare(engine);
    assert_int_equal(samples_new(&samples, options.channels, PROBES, NULL), HADAL_OK);
    assert_int_equal(engine_worker_new(&worker, NULL), HADAL_OK);
    assert_int_equal(
        engine_iterate(engine, worker, positions, PROBES, &samples, NULL, &tally, NULL), HADAL_OK);
    size_t nearest = PROBES;
    for (size_t i = 0; i < PROBES; i++) {
        const struct sample sample = samples_get(&samples, i);
        const float distance = hypotf(sample.distance_u, sample.distance_v);
        if (sample_escaped(&sample) && distance > 1e-3 &&
            (nearest == PROBES || distance < hypotf(best->distance_u, best->distance_v))) {
            nearest = i;
            *best = sample;
        }
    }
    samples_free(&samples);
    engine_worker_free(worker);
    engine_free(engine);
    return nearest;
}

void map_location_descend(struct map_location *place, double depth, bool on_axis, uint64_t *random)
{
    struct location *location = &place->location;
    struct view *view = &location->view;
    view->iterations = 500;
    for (int round = 0; round < 50 + 2 * depth && view->iterations < MOST_ITERATIONS &&
                        -floatexp_log2(view->spacing) * log10(2) < depth + 2;
         round++) {
        struct position positions[PROBES];
        for (size_t i = 0; i < PROBES; i++)
            positions[i] =
                (struct position){(random_unit(random) - 0.5) * view->width,
                                  on_axis ? 0 : (random_unit(random) - 0.5) * view->height};
        struct sample best = {0};
        const size_t nearest = probe(view, positions, &best);
        if (nearest == PROBES)
            return;
        move_part(&location->real, view, 0, positions[nearest]);
        move_part(&location->imag, view, 1, positions[nearest]);
        view->real = location->real;
        view->imag = location->imag;
        view->spacing =
            floatexp_scale(view->spacing, fmin(hypotf(best.distance_u, best.distance_v) / 40, 0.5));
        view->iterations = 500 + best.count * 3 / 2;
    }
}

void map_location_print(const struct map_location *place, FILE *stream)
{
    fprintf(stream, "[formula]\nmap = \"%s\"\n", place->map);
    if (place->real)
        fprintf(stream, "julia = true\nreal = \"%s\"\nimag = \"%s\"\n", place->real, place->imag);
}

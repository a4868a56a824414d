/* docs/formats.md gives the layout. Checkpoints hold these bytes, so a change of it needs a new
 * format and a reader for this one. */
#include "engine/orbit/serialise.h"

#include "base/error.h"
#include "base/macros.h"
#include "engine/orbit/laps.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "segments are copied as they lie in memory, which must be little-endian"
#endif

#define FORMAT 1
#define FORMAT_WITH_LAPS 2
#define WORD ((size_t)8)

/* Further from 0 than any exponent in an orbit, and near enough for sums of them to be safe. */
#define EXPONENT_BOUND (INT64_C(1) << 40)

/* Within MPFR's range, with room for 160 factors of the deepest radius. */
#define NODE_EXPONENT_BOUND 600000000

/* (-1)^negative * magnitude * 2^exponent */
struct stored_number {
    uint64_t negative;
    int64_t exponent;
    uint64_t words;
};

struct header {
    uint64_t format;
    uint64_t fingerprint; /* of what the points depend on */
    uint64_t index;
    uint64_t points, extended_points;
    struct cfloatexp dz_dc;
    struct stored_number real, imag;
};

/* A list of nodes ends in one of length 0. */
struct node_header {
    uint64_t kind;
    int64_t length, end;
    double error;
};

static struct stored_number split(mpfr_srcptr x, mpz_t magnitude)
{
    mpz_set_ui(magnitude, 0);
    if (mpfr_zero_p(x))
        return (struct stored_number){0};
    const int64_t exponent = mpfr_get_z_2exp(magnitude, x);
    const mp_bitcnt_t zeros = mpz_scan1(magnitude, 0);
    mpz_abs(magnitude, magnitude);
    mpz_fdiv_q_2exp(magnitude, magnitude, zeros);
    return (struct stored_number){mpfr_sgn(x) < 0 ? 1U : 0U, exponent + (int64_t)zeros,
                                  (mpz_sizeinbase(magnitude, 2) + 63) / 64};
}

static void join(mpfr_ptr x, struct stored_number number, const char *words)
{
    mpz_t magnitude;
    mpz_init(magnitude);
    mpz_import(magnitude, number.words, -1, WORD, -1, 0, words);
    mpfr_set_prec(x, (mpfr_prec_t)(64 * (number.words + 1)));
    mpfr_set_z_2exp(x, magnitude, number.exponent, MPFR_RNDN);
    mpfr_setsign(x, x, number.negative != 0, MPFR_RNDN);
    mpz_clear(magnitude);
}

static uint64_t mix(uint64_t hash, uint64_t value)
{
    return (hash ^ value) * UINT64_C(0x100000001B3);
}

static uint64_t mix_double(uint64_t hash, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return mix(hash, bits);
}

static uint64_t mix_number(uint64_t hash, mpfr_srcptr x)
{
    mpz_t magnitude;
    mpz_init(magnitude);
    const struct stored_number number = split(x, magnitude);
    hash = mix(mix(hash, number.negative), (uint64_t)number.exponent);
    hash = mix(hash, mpz_fdiv_ui(magnitude, 4294967291U));
    mpz_clear(magnitude);
    return hash;
}

static uint64_t mix_formula(uint64_t hash, const struct orbit *orbit)
{
    hash = mix_number(mix_number(hash, orbit->start_real), orbit->start_imag);
    for (uint32_t i = 0; i < orbit->formula->count; i++) {
        const struct formula_line *line =
            formula_line_at(orbit->formula, i + orbit->settings.stepper.phase);
        hash = mix(hash, line->count);
        for (const struct formula_word *word = line->words; word < line->words + line->count;
             word++) {
            hash = mix(hash, word->op == FORMULA_POWER ? word->power << 8 : word->op);
            if (word->op == FORMULA_TIMES)
                hash = mix_double(mix_double(hash, word->re), word->im);
        }
    }
    return hash;
}

static uint64_t fingerprint(const struct orbit *orbit)
{
    const struct orbit_settings *settings = &orbit->settings;
    uint64_t hash;
    memcpy(&hash, &settings->escape_radius, sizeof hash);
    hash = mix(mix(hash, (uint64_t)settings->stepper.bits), settings->tapered);
    hash = mix_number(mix_number(hash, orbit->real), orbit->imag);
    return orbit->formula ? mix_formula(hash, orbit) : hash;
}

static size_t folds_size(const struct orbit *orbit, const struct header *header)
{
    return header->extended_points * orbit->most_folds * sizeof(struct floatexp);
}

uint64_t orbit_filled_segments(const struct orbit *orbit)
{
    return (uint64_t)((orbit->length + SEGMENT_POINTS - 1) >> SEGMENT_SHIFT);
}

static void append_words(struct buffer *bytes, const mpz_t magnitude, uint64_t words)
{
    void *place = words > 0 ? buffer_extend(bytes, words * WORD) : NULL;
    if (place)
        mpz_export(place, NULL, -1, WORD, -1, 0, magnitude);
}

static void append_complex(struct buffer *bytes, const struct mp_complex *z)
{
    mpz_t magnitude;
    mpz_init(magnitude);
    const int64_t precision = mpfr_get_prec(z->re);
    buffer_append(bytes, &precision, sizeof precision);
    for (int part = 0; part < 2; part++) {
        const struct stored_number number = split(part ? z->im : z->re, magnitude);
        buffer_append(bytes, &number, sizeof number);
        append_words(bytes, magnitude, number.words);
    }
    mpz_clear(magnitude);
}

/* Each node rests on all before it, so a segment follows only the very one that it was made after.
 */
static uint64_t link_to_previous(const struct orbit *orbit, uint64_t index)
{
    const struct orbit_segment *previous = index > 0 ? &orbit->segments[index - 1] : NULL;
    return previous ? mix_number(mix_number(1, previous->real), previous->imag) : 0;
}

/* The nodes whose laps ended in the segment; and while that is not full, its returns. */
static void append_laps(struct buffer *bytes, const struct orbit *orbit,
                        const struct header *header)
{
    const struct laps *laps = orbit->laps;
    const uint64_t link = link_to_previous(orbit, header->index);
    buffer_append(bytes, &link, sizeof link);
    for (size_t k = 0; k < laps->kind_count; k++) {
        const struct interpolant *end = &laps->kinds[k].end;
        for (const struct node *node = end->nodes; node < end->nodes + end->count; node++) {
            if ((uint64_t)(node->label - 1) >> SEGMENT_SHIFT != header->index)
                continue;
            const struct node_header head = {k, laps->kinds[k].length, node->label, node->error};
            buffer_append(bytes, &head, sizeof head);
            append_complex(bytes, &node->place);
            append_complex(bytes, &node->coefficient);
        }
    }
    buffer_append(bytes, &(struct node_header){0}, sizeof(struct node_header));
    if (header->points == SEGMENT_POINTS)
        return;
    buffer_append(bytes, &laps->recent, sizeof laps->recent);
    for (size_t i = 0; i < laps->recent.count; i++)
        append_complex(bytes, &laps->squares[i]);
}

hadal_status orbit_export(const struct orbit *orbit, uint64_t index, struct buffer *bytes,
                          hadal_error *error)
{
    if (index >= orbit_filled_segments(orbit))
        return FAIL(error, HADAL_BAD_INPUT, "the orbit has no such segment");
    orbit_save_state(orbit);
    const struct orbit_segment *segment = &orbit->segments[index];
    const int64_t left = orbit->length - (int64_t)index * SEGMENT_POINTS;
    struct header header = {.format = orbit->laps ? FORMAT_WITH_LAPS : FORMAT,
                            .fingerprint = fingerprint(orbit),
                            .index = index,
                            .points = (uint64_t)MIN(left, SEGMENT_POINTS),
                            .extended_points =
                                segment->extended_points.size / sizeof(struct extended_point),
                            .dz_dc = segment->dz_dc};
    mpz_t real, imag;
    mpz_inits(real, imag, NULL);
    header.real = split(segment->real, real);
    header.imag = split(segment->imag, imag);

    buffer_append(bytes, &header, sizeof header);
    append_words(bytes, real, header.real.words);
    append_words(bytes, imag, header.imag.words);
    buffer_append(bytes, segment->points.bytes, header.points * sizeof(struct cdouble));
    if (header.extended_points > 0)
        buffer_append(bytes, segment->extended_points.data, segment->extended_points.size);
    if (segment->folds.size > 0)
        buffer_append(bytes, segment->folds.data, segment->folds.size);
    if (orbit->laps)
        append_laps(bytes, orbit, &header);
    block_evict(&segment->points);
    mpz_clears(real, imag, NULL);
    return bytes->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static bool plausible_exponent(int64_t exponent)
{
    return (exponent > -EXPONENT_BOUND && exponent < EXPONENT_BOUND) || exponent == FLOATEXP_ZERO;
}

static bool plausible_value(struct cfloatexp z)
{
    return fabs(z.re) < 2 && fabs(z.im) < 2 && plausible_exponent(z.exponent);
}

static size_t size_before_laps(const struct orbit *orbit, const struct header *header)
{
    return sizeof *header + (header->real.words + header->imag.words) * WORD +
           header->points * sizeof(struct cdouble) +
           header->extended_points * sizeof(struct extended_point) + folds_size(orbit, header);
}

static bool header_fits(const struct orbit *orbit, const struct header *header, size_t size)
{
    const uint64_t most_words = (uint64_t)orbit->settings.stepper.bits / 32 + 64;
    return (header->format == FORMAT || header->format == FORMAT_WITH_LAPS) &&
           header->fingerprint == fingerprint(orbit) && !orbit->escaped &&
           header->index == orbit->segment_count &&
           orbit->length == (int64_t)orbit->segment_count * SEGMENT_POINTS && header->points > 0 &&
           header->points <= SEGMENT_POINTS && header->extended_points <= header->points &&
           header->real.words <= most_words && header->imag.words <= most_words &&
           plausible_exponent(header->real.exponent) && plausible_exponent(header->imag.exponent) &&
           plausible_value(header->dz_dc) &&
           (header->format == FORMAT ? size == size_before_laps(orbit, header)
                                     : size > size_before_laps(orbit, header));
}

/* Whether every point can be read safely. */
static bool points_fit(const struct header *header, const char *points, const char *extended_points)
{
    for (uint64_t i = 0; i < header->points; i++) {
        struct cdouble point;
        memcpy(&point, points + i * sizeof point, sizeof point);
        if (isnan(point.re) ? !(point.im >= 0 && point.im < (double)header->extended_points)
                            : !isfinite(point.re + point.im))
            return false;
    }
    for (uint64_t i = 0; i < header->extended_points; i++) {
        struct extended_point extended;
        memcpy(&extended, extended_points + i * sizeof extended, sizeof extended);
        if (!plausible_value(extended.z) || !plausible_exponent(extended.excess.exponent))
            return false;
    }
    return true;
}

struct segment_reading {
    const char *at, *end;
    int64_t most_precision;
    bool keeps; /* or else only checks */
};

static bool read_bytes(struct segment_reading *reading, void *bytes, size_t size)
{
    if ((size_t)(reading->end - reading->at) < size)
        return false;
    if (bytes)
        memcpy(bytes, reading->at, size);
    reading->at += size;
    return true;
}

static bool read_complex(struct segment_reading *reading, struct mp_complex *z)
{
    int64_t precision = 0;
    if (!read_bytes(reading, &precision, sizeof precision) || precision < MPFR_PREC_MIN ||
        precision > reading->most_precision)
        return false;
    for (int part = 0; part < 2; part++) {
        struct stored_number number;
        if (!read_bytes(reading, &number, sizeof number) || number.words > (uint64_t)precision ||
            number.exponent < -NODE_EXPONENT_BOUND || number.exponent > NODE_EXPONENT_BOUND ||
            !read_bytes(reading, NULL, number.words * WORD))
            return false;
        if (reading->keeps) {
            join(part ? z->im : z->re, number, reading->at - number.words * WORD);
            mpfr_prec_round(part ? z->im : z->re, precision, MPFR_RNDN);
        }
    }
    return true;
}

static bool returns_fit(const struct recent_returns *recent, int64_t before, int64_t last)
{
    bool fit = recent->count <= RETURN_LEVELS && recent->booked >= before && recent->booked <= last;
    for (size_t i = 0; i < RETURN_LEVELS; i++)
        fit = fit && recent->latest[i] >= 0;
    for (const struct lap_start *start = recent->starts;
         fit && start < recent->starts + recent->count; start++)
        fit = start->n > before && start->n <= last && start->depth >= -RETURN_EXPONENT &&
              start->depth < NODE_EXPONENT_BOUND && start->error >= 0 &&
              isfinite(start->error + start->cost) &&
              (start == recent->starts || laps_level(start->depth) < laps_level(start[-1].depth));
    return fit;
}

/* Once it has been checked, it fails only for want of memory. */
static bool read_laps(struct segment_reading reading, struct orbit *orbit,
                      const struct header *header)
{
    struct laps *laps = orbit->laps;
    const int64_t before = (int64_t)header->index * SEGMENT_POINTS,
                  last = before + (int64_t)header->points;
    int64_t lengths[MOST_LAP_KINDS] = {0};
    size_t counts[MOST_LAP_KINDS] = {0}, kinds = laps->kind_count;
    for (size_t k = 0; k < kinds; k++) {
        lengths[k] = laps->kinds[k].length;
        counts[k] = laps->kinds[k].end.count;
    }
    uint64_t link = 0;
    if (!read_bytes(&reading, &link, sizeof link) || link != link_to_previous(orbit, header->index))
        return false;
    struct node_header head = {.length = 1};
    while (read_bytes(&reading, &head, sizeof head) && head.length != 0) {
        if (head.kind == kinds && kinds < MOST_LAP_KINDS)
            lengths[kinds++] = head.length;
        if (head.kind >= kinds || head.length != lengths[head.kind] ||
            ++counts[head.kind] > MOST_NODES || head.length < SHORTEST_LAP || head.end > last ||
            head.end <= before || head.length >= head.end - before ||
            !(fabs(head.error) < NODE_EXPONENT_BOUND))
            return false;
        struct node node = {.error = head.error, .label = head.end};
        if (reading.keeps) {
            mp_complex_init(&node.place);
            mp_complex_init(&node.coefficient);
        }
        const bool read =
            read_complex(&reading, &node.place) && read_complex(&reading, &node.coefficient);
        if (reading.keeps ? !laps_adopt(laps, orbit, head.kind, head.length, node) : !read)
            return false;
    }
    if (head.length == 0 && header->points < SEGMENT_POINTS) {
        struct recent_returns recent;
        if (!read_bytes(&reading, &recent, sizeof recent) || !returns_fit(&recent, before, last))
            return false;
        for (size_t i = 0; i < recent.count; i++)
            if (!read_complex(&reading, &laps->squares[i]))
                return false;
        if (reading.keeps)
            laps->recent = recent;
    }
    return head.length == 0 && reading.at == reading.end;
}

hadal_status orbit_import(struct orbit *orbit, const void *bytes, size_t size, hadal_error *error)
{
    struct header header = {0};
    if (size >= sizeof header)
        memcpy(&header, bytes, sizeof header);
    if (!header_fits(orbit, &header, size))
        return FAIL(error, HADAL_BAD_INPUT, "this is not the orbit's next segment");
    const char *real = (const char *)bytes + sizeof header;
    const char *imag = real + header.real.words * WORD;
    const char *points = imag + header.imag.words * WORD;
    const char *extended_points = points + header.points * sizeof(struct cdouble);
    const bool with_laps = orbit->laps && header.format == FORMAT_WITH_LAPS;
    struct segment_reading laps = {(const char *)bytes + size_before_laps(orbit, &header),
                                   (const char *)bytes + size,
                                   4 * orbit->settings.stepper.bits + 4096, false};
    if (!points_fit(&header, points, extended_points) ||
        (with_laps && !read_laps(laps, orbit, &header)))
        return FAIL(error, HADAL_BAD_INPUT, "the orbit's segment is damaged");

    TRY(orbit_add_segment(orbit, error));
    struct orbit_segment *segment = &orbit->segments[header.index];
    if (header.extended_points > 0)
        buffer_append(&segment->extended_points, extended_points,
                      header.extended_points * sizeof(struct extended_point));
    const size_t folds = folds_size(orbit, &header);
    if (folds > 0)
        buffer_append(&segment->folds, laps.at - folds, folds);
    if (segment->extended_points.failed || segment->folds.failed)
        return FAIL_MEMORY(error);
    memcpy(segment->points.bytes, points, (size_t)(extended_points - points));
    join(segment->real, header.real, real);
    join(segment->imag, header.imag, imag);
    segment->dz_dc = header.dz_dc;
    orbit->length += (int64_t)header.points;
    orbit->escaped =
        floatexp_to_double(cfloatexp_norm(orbit_value(orbit, orbit->length))) > orbit->leaving_norm;
    laps.keeps = true;
    return !with_laps || read_laps(laps, orbit, &header) ? HADAL_OK : FAIL_MEMORY(error);
}

hadal_status orbit_copy_segment(struct orbit *orbit, const struct orbit *source, hadal_error *error)
{
    struct buffer bytes = {0};
    hadal_status status = orbit_export(source, orbit->segment_count, &bytes, error);
    if (status == HADAL_OK)
        status = orbit_import(orbit, bytes.data, bytes.size, error);
    buffer_clear(&bytes);
    return status;
}

/* Labelled numbers among any other text, as in a forum post. Kalles Fraktaler's "Key: value" lines
 * are the tidiest case, so the result is a document with that program's keys. */
#include <string.h>

#include "scene/decimal.h"
#include "scene/formats/foreign.h"
#include "scene/formats/pasted_number.h"
#include "scene/text.h"

/* The keys that only Kalles Fraktaler writes, and that hadal reads. */
#define KALLES_KEYS                                                                                \
    "Colors InteriorColor IterDiv ColorMethod ColorOffset ColorPhaseStrength Smooth MultiColor "   \
    "Slopes SlopePower SlopeRatio SlopeAngle GLSL UseOpenGL TextureFile TextureEnabled Power "     \
    "FractalType UseHybridFormula HybridFormula SeedR SeedI FactorAR FactorAI ExponentialMap "     \
    "ImagPointsUp RotateAngle StretchAngle StretchAmount Rotate Ratio"

/* These are read too, but other text has them as well. */
#define OTHER_KEYS "Version Formula Fractal Rotation Angle"

enum location_part {
    PART_REAL,
    PART_IMAG,
    PART_ZOOM,
    PART_LIMIT,
    PART_COUNT
};

static const char *const part_keys[PART_COUNT] = {"Re", "Im", "Zoom", "Iterations"};

enum reading {
    READ_PLAIN,
    READ_RADIUS, /* half the image's height */
    READ_POINT,  /* the real part, then the imaginary */
    READ_UNCLEAR /* a size that programs measure in different ways */
};

static const struct label {
    const char *names; /* with | between; a space stands for any of "", " ", "_" and "-" */
    enum location_part part;
    enum reading reading;
    bool weak; /* it has other uses, so it counts only if no other label gives the part */
} labels[] = {
    {"re(c)|real(c)|real part|c re|center re|centre re|center x|centre x|re", PART_REAL, READ_PLAIN,
     false},
    {"im(c)|imag(c)|imaginary part|imaginary|c im|center im|centre im|center y|centre y|im",
     PART_IMAG, READ_PLAIN, false},
    {"zoom level|zoom factor|zoom|magnification|magn|mag", PART_ZOOM, READ_PLAIN, false},
    {"radius", PART_ZOOM, READ_RADIUS, false},
    {"maximum iterations|max iterations|max iter|iteration limit|iterations|iters|iter", PART_LIMIT,
     READ_PLAIN, false},
    {"real|c x|x", PART_REAL, READ_PLAIN, true},
    {"imag|c y|y", PART_IMAG, READ_PLAIN, true},
    {"r", PART_ZOOM, READ_RADIUS, true},
    {"center|centre|coordinates|location|c", PART_REAL, READ_POINT, true},
    {"size|scale|width|diameter|depth", PART_ZOOM, READ_UNCLEAR, true},
};

/* A label in the text. */
struct sighting {
    const struct label *label;
    const char *name, *name_end, *value;
    size_t line;
};

struct reader {
    struct document *document;
    /* By part and weakness: the first two labels with a number, and the first without. */
    struct sighting found[PART_COUNT][2][2], doubtful[PART_COUNT];
    bool has_kalles_key, has_entries;
    bool untidy; /* it is more than lines of "Key: value" under a heading */
};

static bool is_letter(char character)
{
    return text_lower(character) >= 'a' && text_lower(character) <= 'z';
}

static const char *word_end(const char *text)
{
    while (is_letter(*text) || (*text >= '0' && *text <= '9') || *text == '_')
        text++;
    return text;
}

/* The end of the first of `names` that stands at `text` as whole words, or NULL. */
static const char *match(const char *names, const char *text)
{
    for (const char *name = names; *name; name += *name == '|') {
        const char *at = text;
        for (; *name && *name != '|' && (*name == ' ' || *name == text_lower(*at)); name++)
            at += *name != ' ' || (*at && strchr(" _-", *at));
        if ((!*name || *name == '|') && word_end(at) == at)
            return at;
        name += strcspn(name, "|");
    }
    return NULL;
}

static bool sight(const char *text, bool starts_line, struct sighting *sighting)
{
    for (size_t i = 0; i < sizeof labels / sizeof *labels; i++) {
        const char *end = match(labels[i].names, text);
        if (!end)
            continue;
        const char *mark = pasted_skip_markup(end);
        const bool marked = *mark == ':' || *mark == '=';
        if (!marked && !(starts_line && !labels[i].weak && mark > end && decimal_starts(mark)))
            continue;
        *sighting = (struct sighting){labels + i, text, end, pasted_skip_markup(mark + marked), 0};
        return true;
    }
    return false;
}

/* Whether a number that ends here is whole. In "2 million" or "0.123..." it is not. */
static bool ends_number(const char *end)
{
    const char *next = pasted_skip_markup(end);
    struct sighting sighting;
    if (*next == '.' || *next == ',')
        return next[1] != '.' && !(next[1] >= '0' && next[1] <= '9');
    return strchr("\n\x1A;!)(|#}", *next) || match("and|at|with", next) ||
           (next > end && sight(next, false, &sighting));
}

/* Appends the part's value, and gives its end. Gives NULL if there is no whole number there. */
static const char *read_part(const struct sighting *sighting, enum location_part part,
                             struct buffer *value)
{
    static const enum pasted_kind kinds[] = {PASTED_COORDINATE, PASTED_COORDINATE, PASTED_SIZE,
                                             PASTED_COUNT};
    const char *end = sighting->value;
    if (sighting->label->reading == READ_UNCLEAR)
        return NULL;
    if (sighting->label->reading == READ_POINT) {
        const size_t start = value->size;
        end = pasted_number(end + (*end == '('), PASTED_COORDINATE, value);
        if (!end || (*end == ',' && end[1] >= '0' && end[1] <= '9' &&
                     !memchr(sighting->value, '.', (size_t)(end - sighting->value))))
            return NULL;
        if (part == PART_REAL)
            return end;
        value->size = start;
        end = text_skip_blanks(end);
        end += *end == ',';
    }
    const bool is_radius = sighting->label->reading == READ_RADIUS;
    if (part == PART_LIMIT && match("auto", end)) {
        buffer_append_text(value, "auto");
        return end + strlen("auto");
    }
    end = pasted_number(end, is_radius ? PASTED_RADIUS : kinds[part], value);
    if (!end)
        return NULL;
    const char *unit = text_skip_blanks(end);
    unit = part == PART_IMAG   ? match("i|j|* i", unit)
           : part == PART_ZOOM ? match("x|\u00D7", unit)
                               : NULL;
    return ends_number(unit ? unit : end) ? (unit ? unit : end) : NULL;
}

/* Gives the end of what the label covers. */
static const char *record(struct reader *reader, const struct sighting *sighting)
{
    const struct label *label = sighting->label;
    const enum location_part last = label->reading == READ_POINT ? PART_IMAG : label->part;
    if (reader->found[label->part][label->weak][1].label &&
        reader->found[last][label->weak][1].label)
        return sighting->name_end;
    struct buffer value = {0};
    const char *end = read_part(sighting, last, &value);
    buffer_clear(&value);
    for (enum location_part part = label->part; part <= last; part++) {
        struct sighting *slots = reader->found[part][label->weak];
        struct sighting *slot = end ? slots + (slots->label != NULL) : reader->doubtful + part;
        if (!slot->label && (end || label->reading != READ_POINT))
            *slot = *sighting;
    }
    return end ? end : sighting->name_end;
}

static hadal_status add_field(struct document *document, const char *key, struct buffer *value,
                              size_t line)
{
    const hadal_status status = value->failed
                                    ? (hadal_status)FAIL_MEMORY(document->error)
                                    : document_add(document, FIELD_VALUE, key, value->data, line);
    buffer_clear(value);
    return status;
}

/* Takes the rest of the line, and further lines that a list of numbers is wrapped over. */
static hadal_status read_kalles_key(struct reader *reader, const char *key, const char *mark,
                                    size_t line, const char **end)
{
    const char *start = text_skip_blanks(mark + 1);
    const bool quoted = *mark == '=' && (*start == '"' || *start == '\'');
    start += quoted;
    *end = start + strcspn(start, quoted ? "\"'\n" : *mark == '=' ? "#\n" : "\n");
    const bool is_list = key_is_among(key, "Colors InteriorColor");
    while (**end == '\n' && (is_list || *end == start) && decimal_continues(*end + 1))
        *end = text_line_end(*end + 1);
    struct buffer value = {0};
    buffer_append(&value, start, (size_t)(*end - start));
    text_trim_end(&value, 0);
    reader->has_kalles_key |= key_is_among(key, KALLES_KEYS);
    return add_field(reader->document, key, &value, line);
}

/* Reads from the start of a line to the end of that line, or of a later one that a value ends on.
 */
static hadal_status read_line(struct reader *reader, const char **cursor, size_t *line)
{
    const char *first = text_skip_blanks(*cursor), *at = first;
    const char *name = pasted_skip_markup(first), *name_end = word_end(name);
    const char *mark = text_skip_blanks(name_end);
    char key[KEY_SIZE] = "";
    if (is_letter(*name) && name_end - name < KEY_SIZE && (*mark == ':' || *mark == '='))
        memcpy(key, name, (size_t)(name_end - name));
    const bool is_entry = *key && *mark == ':' && name == first;
    if (!is_entry && !strchr("\n#\x1A", *first) && !text_is_fence(first) &&
        !decimal_continues(first))
        reader->untidy |= reader->has_entries || first[strcspn(first, "=\n")] == '=';
    reader->has_entries |= is_entry;
    for (bool own = *key && key_is_among(key, KALLES_KEYS " " OTHER_KEYS); *at && *at != '\n';
         own = false) {
        const char *end = word_end(at);
        struct sighting sighting;
        if (own) {
            TRY(read_kalles_key(reader, key, mark, *line, &end));
        } else if (*at == '#' && (at == first || at[-1] == ' ')) {
            end = text_line_end(at);
        } else if (end > at && sight(at, at == name, &sighting)) {
            sighting.line = *line;
            end = record(reader, &sighting);
        } else {
            end += end == at;
        }
        while (at < end)
            *line += *at++ == '\n';
    }
    *cursor = at;
    return HADAL_OK;
}

static struct field field_of(const struct sighting *sighting)
{
    struct field field = {.line = sighting->line};
    memcpy(field.key, sighting->name, (size_t)(sighting->name_end - sighting->name));
    return field;
}

static hadal_status refuse_doubtful(const struct document *document, const struct sighting *doubt)
{
    const struct field field = field_of(doubt);
    if (doubt->label->reading == READ_UNCLEAR)
        return FAIL_AT_FIELD(document, &field,
                             "programs mean different things by this; write Radius for half the "
                             "image's height, or Zoom for 2 / Radius");
    const char *end = decimal_end(doubt->value, false);
    if (*end == ',')
        return document_locate(document, &field,
                               decimal_refuse_comma(doubt->value, document->error));
    return FAIL_AT_FIELD(document, &field,
                         "expected one number, such as 12, -0.5 or 1e50, but found \"%s%s\"",
                         end - doubt->value > 20 ? "..." : "",
                         text_excerpt(end - doubt->value > 20 ? end - 10 : doubt->value).text);
}

/* Digits that follow a number without joining it are a year or the like, unless there are many. */
static hadal_status check_stray_digits(struct document *document, const struct field *field,
                                       const char *start, const char *end)
{
    size_t line = field->line;
    const char *value = document->fields[document->count - 1].value;
    const bool is_fraction = strchr(value, '.') && !strchr(value, 'e');
    while (*end == '\n' || end != text_skip_blanks(end))
        end = text_skip_blanks(end + (*end == '\n'));
    while (start < end)
        line += *start++ == '\n';
    const size_t digits = is_letter(*end) ? 0 : (size_t)(word_end(end) - end);
    if (digits > 4 && is_fraction)
        return FAIL_AT_LINE(document, line,
                            "\"%s\" may or may not be more digits of %s; join the two, or take "
                            "this line out",
                            text_excerpt(end).text, field->key);
    if (digits > 0)
        DOCUMENT_WARN(document, line, "\"%s\" is not taken as more digits of %s",
                      text_excerpt(end).text, field->key);
    return HADAL_OK;
}

static hadal_status add_part(struct reader *reader, enum location_part part)
{
    struct document *document = reader->document;
    const struct sighting *found = reader->found[part][!reader->found[part][0]->label];
    const struct sighting *doubt = reader->doubtful + part;
    if (!found->label)
        return doubt->label && !(doubt->label->weak && reader->has_kalles_key)
                   ? refuse_doubtful(document, doubt)
                   : HADAL_OK;
    const struct field field = field_of(found + (found[1].label != NULL));
    if (found[1].label)
        return document_refuse_repeat(document, &field, found->line);
    /* In that program's files, "real" and "imag" weigh the parts of z in the escape test. */
    if (found->label->weak && reader->has_kalles_key && *found->value == '1' &&
        strchr("\n", found->value[1]))
        return HADAL_OK;
    struct buffer value = {0};
    const char *end = read_part(found, part, &value), *plain_end = decimal_end(found->value, false);
    TRY(add_field(document, part_keys[part], &value, found->line));
    const char *mark = text_skip_blanks(found->name_end);
    reader->untidy |= (part != PART_LIMIT && !text_same(field.key, part_keys[part])) ||
                      (end != plain_end && plain_end != found->value) ||
                      (*mark == ':' && !strchr("\n\x1A", *text_skip_blanks(end))) ||
                      (*mark != ':' && *mark != '=');
    return check_stray_digits(document, &field, found->value, end);
}

static hadal_status read_lines(const char *text, struct reader *reader)
{
    for (size_t line = 1; *text; line++, text += *text == '\n')
        TRY(read_line(reader, &text, &line));
    return HADAL_OK;
}

static bool pasted_recognises(const struct document *whole)
{
    struct document document = {.origin = ""};
    struct reader reader = {.document = &document};
    read_lines(whole->text, &reader);
    document_clear(&document);
    for (enum location_part part = 0; part < PART_COUNT; part++) {
        const struct sighting *seen = reader.found[part][0];
        seen = seen->label ? seen : reader.doubtful + part;
        if (seen->label && !seen->label->weak &&
            (part <= PART_IMAG || *text_skip_blanks(seen->name_end) == ':'))
            return true;
    }
    return reader.has_kalles_key ||
           (reader.found[PART_REAL][1]->label && reader.found[PART_IMAG][1]->label);
}

/* Takes a formula's name, such as "Burning Ship", and warns of what has no agreed meaning. */
static void read_remarks(struct document *document, hadal_scene *scene)
{
    const struct field *formula = document_find_among(document, "Formula Fractal");
    const struct field *turn = document_find_among(document, "Rotation Angle");
    if (formula && !document_find_among(document, "FractalType UseHybridFormula Power")) {
        struct excerpt name = text_excerpt(formula->value);
        if (text_ends_with(name.text, " set"))
            name.text[strlen(name.text) - strlen(" set")] = '\0';
        for (char *space; (space = strchr(name.text, ' '));)
            *space = '-';
        if (scene_store(scene, KEY_MAP, name.text, NULL) != HADAL_OK)
            DOCUMENT_WARN(document, formula->line,
                          "no formula is called \"%s\", so this is drawn as z^2 + c",
                          text_excerpt(formula->value).text);
    }
    if (turn && turn->value[strspn(turn->value, "0.")])
        DOCUMENT_WARN(
            document, turn->line,
            "%s is ignored, since programs differ in its unit and direction; set view.rotate",
            turn->key);
}

static hadal_status read_location(struct document *document, hadal_scene *scene)
{
    struct reader reader = {.document = document};
    TRY(read_lines(document->text, &reader));
    reader.untidy &= !document->is_toml;
    for (enum location_part part = 0; part < PART_COUNT && !document->colours_only; part++)
        TRY(add_part(&reader, part));
    if (reader.has_kalles_key || !reader.untidy || document->colours_only) {
        scene->format = &kalles_format;
        return kalles_format.read(document, scene);
    }
    SCENE_NOTE(scene, "%s: read as a pasted location, with the imaginary axis pointing up",
               document->origin);
    for (enum location_part part = 0; part < PART_COUNT; part++) {
        if (part != PART_LIMIT && !document_find(document, part_keys[part]))
            return FAIL_AT_LINE(document, 1,
                                "%s is missing: a location needs Re, Im and Zoom or Radius, each "
                                "with its label, as in \"Zoom: 1e50\"",
                                part_keys[part]);
        TRY(foreign_copy(document, part_keys[part], scene, (enum key)(KEY_REAL + part)));
    }
    return HADAL_OK;
}

static hadal_status pasted_read(struct document *document, hadal_scene *scene)
{
    TRY(read_location(document, scene));
    if (!document->colours_only)
        read_remarks(document, scene);
    return HADAL_OK;
}

const struct format pasted_format = {
    .name = "pasted location",
    .recognises = pasted_recognises,
    .read = pasted_read,
};

#include "scene/formats/format.h"

#include <string.h>
#include <strings.h>

#include "base/macros.h"
#include "scene/text.h"

/* In the order of trying. TOML goes before lines, since one of its strings may hold any line. */
static const struct format *const formats[] = {&map_format,
                                               &fraktaler_format,
                                               &native_format,
                                               &rust_fractal_format,
                                               &gimp_format,
                                               &fractadyne_format,
                                               &ultra_fractal_format,
                                               &fractint_format,
                                               &kalles_format,
                                               &pasted_format,
                                               NULL};

/* A damaged scene must not pass for a pasted location, which would drop most of its keys. */
static bool has_scene_table(const struct document *document)
{
    static const char *const starts[] = {"[view]", "view.", "[location]", "location."};
    for (const char *line = document->text; *line; line = text_next_line(line))
        for (size_t i = 0; i < COUNT_OF(starts); i++)
            if (strncasecmp(text_skip_blanks(line), starts[i], strlen(starts[i])) == 0 &&
                (*starts[i] == '[' || line[strcspn(line, "=\n")] == '='))
                return true;
    return document_find(document, "view");
}

const struct format *format_of_document(const struct document *document)
{
    const bool must_be_toml = has_scene_table(document);
    for (size_t i = 0; formats[i]; i++)
        if ((formats[i]->is_toml ? document->is_toml : !must_be_toml) && formats[i]->recognises &&
            formats[i]->recognises(document))
            return formats[i];
    return NULL;
}

const struct format *format_of_path(const char *path)
{
    for (size_t i = 0; formats[i]; i++)
        if (formats[i]->extension && text_ends_with(path, formats[i]->extension))
            return formats[i];
    return NULL;
}

/* A reader for TOML 1.0, which also takes numbers as people paste them. */
#ifndef HADAL_SCENE_FORMATS_TOML_H
#define HADAL_SCENE_FORMATS_TOML_H

#include "scene/document.h"

/* `text` comes from text_decode. Values stay text, so numbers keep every digit. */
hadal_status toml_parse(const char *text, struct document *document);

#endif

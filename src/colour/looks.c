/* The named looks. A look is only a set of keys, which a scene then stores, so these may change. */
#include "base/macros.h"
#include "colour/settings.h"

static const struct look {
    const char *name, *summary, *settings;
} looks[] = {
    {"default", "Smooth colour, in relief", ""},
    {"neon", "Glowing filaments on black",
     "palette=spectrum;edges=0;relief=0;layer.1.method=nearness;layer.1.transfer=histogram;layer.1."
     "repeat=false;layer.1.palette=#000 #223 #999 #fff;layer.1.mode=multiply;"},
};

const char *hadal_look_name(size_t index)
{
    return index < COUNT_OF(looks) ? looks[index].name : NULL;
}

const char *hadal_look_summary(size_t index)
{
    return index < COUNT_OF(looks) ? looks[index].summary : NULL;
}

const char *look_settings(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(looks); i++)
        if (is_word(name, strlen(name), looks[i].name))
            return looks[i].settings;
    return NULL;
}

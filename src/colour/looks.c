/* The named looks. Scene files may name them: add new ones, and change none. */
#include "base/macros.h"
#include "colour/settings.h"

static const struct look {
    const char *name, *summary, *settings;
} looks[] = {
    {"default", "Smooth colour in relief", ""},
    {"silk", "Stripes that flow like cloth, in evening colours",
     "palette=dusk; edges=0.5; relief=0.15;"
     "layer.1.method=stripe; layer.1.palette=#181818 #808080 #f0f0f0; layer.1.blend=srgb;"
     "layer.1.mode=overlay; layer.1.where=far; layer.1.reach=0.5;"
     "layer.2.method=multiplier; layer.2.palette=#4a2380 #150f38 #07041a;"},
    {"plumage", "Feathers of the triangle average, in peacock colours",
     "palette=#04202e #08566b #0f9c8e #9fe08a #fff3b8 #e9a23b #1f8fb0 #27308f; edges=0.6;"
     "relief=0.15;"
     "layer.1.method=triangle; layer.1.palette=#101018 #808080 #f8f8e8; layer.1.blend=srgb;"
     "layer.1.mode=overlay; layer.1.where=far; layer.1.reach=0.4;"},
    {"gilt", "Stripes chased in gold and lit; three times the work",
     "palette=#2a1204 #8f4f0e #e09a1e #ffd966 #fff0b8 #e8a826 #b3541a #5c1608; edges=0.55;"
     "height=1; bump=4; highlight=0.7; gloss=20; inside=#0d0502;"
     "layer.1.method=stripe; layer.1.palette=#505050 #b0b0b0; layer.1.mode=overlay;"
     "layer.1.where=far; layer.1.reach=1.2;"},
    {"pearls", "Pale beads from a point trap, with domes inside the set",
     "palette=#35205e #b0508f #ffb3b0 #fff4e6 #9fe3dc #3f8fc4; edges=0.6; relief=0.2;"
     "layer.1.method=trap-point; layer.1.transfer=histogram; layer.1.palette=#fff #999 #303040;"
     "layer.1.mode=overlay; layer.1.where=far; layer.1.reach=0.3;"
     "layer.2.method=multiplier; layer.2.palette=#fff4e6 #c98fb8 #1c1038;"},
    {"filigree", "Gold wire from a circle trap, on dark enamel",
     "palette=#04061c #0c2a78 #0a8aa8 #ffe9a0 #d88a1c #701428; density=0.66; edges=0.3;"
     "relief=0.3;"
     "layer.1.method=trap-circle; layer.1.transfer=histogram;"
     "layer.1.palette=#fff3c4 #e8a82ec0@0.04 #8f4f0e20@0.16 #8f4f0e00@0.3; layer.1.where=far;"
     "layer.1.reach=1.2;"},
    {"nebula", "Glowing clouds of the curvature average",
     "palette=#08041e #4a1090 #e02890 #ff7a50 #fff0d8 #30c8ff #1440d0; density=0.75; edges=0;"
     "relief=0;"
     "layer.1.method=nearness; layer.1.transfer=histogram; layer.1.repeat=false;"
     "layer.1.palette=#503c90 #b0a0e0 #fff; layer.1.mode=multiply;"
     "layer.2.method=curvature; layer.2.palette=#000 #180830 #7050c0 #ffe0f0;"
     "layer.2.mode=screen; layer.2.where=far; layer.2.reach=1.2; layer.2.opacity=0.6;"},
    {"agate", "Bands from waves at several periods",
     "palette=#2b0f14 #9c2f1c #ee8a3c #fff1dc #8fc9c4 #1f6a80 #10243d; waves=4 17 70 300 1300;"
     "wave_depth=0.07; edges=0.5; relief=0.15;"},
    {"neon", "Bright filaments on black",
     "palette=#ff2a6d #ff9f1c #f7ff3c #2bff88 #19d3ff #5b5bff #d633ff; edges=0; relief=0;"
     "layer.1.method=nearness; layer.1.transfer=histogram; layer.1.repeat=false;"
     "layer.1.palette=#000 #223 #888 #fff; layer.1.mode=multiply;"
     "layer.2.method=solid; layer.2.palette=#000; layer.2.where=far; layer.2.reach=12;"},
    {"ink", "Lines and washes on paper, with the set in red",
     "method=nearness; transfer=histogram; repeat=false;"
     "palette=#fdf8ec #f3e7cc #9c8a78 #2a2430 #0c0a14; inside=#a81c14;"
     "layer.1.method=count; layer.1.transfer=histogram; layer.1.repeat=false;"
     "layer.1.palette=#fdf8ec #fdf8ec80 #24386800@0.5 #1c2c60d0@0.8 #0c0a14;"
     "layer.2.method=solid; layer.2.palette=#fdf8ec; layer.2.where=far; layer.2.reach=3;"},
    {"porcelain", "Blue and white, embossed and glazed",
     "palette=#f0f6ff #d6e6ff #6f9be0 #12308a #4678d0 #cfe0ff; edges=0.35; height=1; bump=5;"
     "highlight=0.7; ambient=0.45;"
     "layer.1.method=nearness; layer.1.transfer=log; layer.1.period=1; layer.1.opacity=0;"
     "layer.2.method=interior-distance; layer.2.palette=#0a1c5c #4678d0 #fff;"},
    {"glass", "Flat panes, cut by the final angle; bulbs by their period",
     "palette=#1c3fa8 #2f9fd0 #bfe8e0 #f5c542 #e0701f #a81638 #5a2080; blend=none; density=1.2;"
     "edges=0.7; edge_width=0.3; relief=0;"
     "layer.1.method=angle; layer.1.palette=#a0a0a0@0 #e0e0e0@0.5 #404040@0.5 #707070@1;"
     "layer.1.mode=soft-light; layer.1.where=far; layer.1.reach=3;"
     "layer.2.method=period; layer.2.palette=spectrum;"
     "layer.3.method=multiplier; layer.3.palette=#fff #bbb@0.7 #000; layer.3.mode=multiply;"},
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

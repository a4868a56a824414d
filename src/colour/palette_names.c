/* The named palettes. Stored scenes rely on them: add new ones, and change none. */
#include "base/macros.h"
#include "colour/palette.h"

static const struct named_palette palettes[] = {
    {"hadal", "#0d1c45 #14497f #2490b8 #9be0e3 #fff6dc #fcc862 #ea8238 #ad3850 #4a2259",
     BLEND_OKLAB},
    {"ember", "#12060a #5a0f1c #b8281c #f2791f #ffd166 #fff8e3 #d9975c #6b3022", BLEND_OKLAB},
    {"glacier", "#06162e #16457a #3f8fc4 #a5dcf0 #ffffff #a9bfdc #55659e #202652", BLEND_OKLAB},
    {"aurora", "#080f2b #0b4f5e #14a37f #a4f0a0 #f5ffe0 #7fc8e8 #7a62d1 #3d1a70", BLEND_OKLAB},
    {"dusk", "#150f38 #4a2380 #a8368f #f0627a #ffb07c #fff0cf #8fb3d9 #34508f", BLEND_OKLAB},
    {"forest", "#08180f #17452a #4c8536 #b5c95a #faf3c8 #d1a054 #85502a #38230f", BLEND_OKLAB},
    {"verdigris", "#0a1f24 #14595c #45a896 #c9edd8 #fff1dc #e3a06b #a34f2b #421c17", BLEND_OKLAB},
    {"orchid", "#1c0a29 #5e1a66 #b83d96 #f59ac2 #fff2f2 #c4e0a3 #4f9c85 #1f3d57", BLEND_OKLAB},
    {"gold", "#140c04 #573610 #b07d24 #f0cb62 #fffbe6 #dbb04d #8a5a17 #38220a", BLEND_OKLAB},
    {"pastel", "#f7b2bd #fcd5a5 #f9f3b5 #b8e6c1 #a8d8f0 #c5b8f0", BLEND_OKLAB},
    {"spectrum", "#e0434c #f28e2b #f2d544 #58bd5c #22b0bd #3a6fd9 #8a4fd1 #d149a3", BLEND_OKLAB},
    /* Between neighbours here, a straight line in sRGB is HSB's own path. */
    {"hue-wheel", "#f00 #ff0 #0f0 #0ff #00f #f0f", BLEND_SRGB},
    {"greys", "#000 #fff", BLEND_OKLAB},
    /* Only lightness and blue against yellow, which red-green colour blindness leaves intact. */
    {"colour-safe", "#03133b #14509e #6ba6e8 #f5f7fa #f2d357 #a8841c #45380f", BLEND_OKLAB},
};

const struct named_palette *named_palette_at(size_t index)
{
    return index < COUNT_OF(palettes) ? &palettes[index] : NULL;
}

const char *hadal_palette_name(size_t index)
{
    const struct named_palette *palette = named_palette_at(index);
    return palette ? palette->name : NULL;
}

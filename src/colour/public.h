/* Part of hadal.h. */

/* ---- Colour -------------------------------------------------------------------------------- */

/* The names that "colour.palette" takes; NULL past the last. The text is static. */
HADAL_API const char *hadal_palette_name(size_t index);

/* Draws one cycle of a palette, given as a name or as stops, as `count` colours. `rgb` gets three
 * bytes of sRGB for each. */
HADAL_API hadal_status hadal_palette_swatch(const char *palette, uint8_t *rgb, size_t count,
                                            hadal_error *error);

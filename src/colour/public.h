/* ---- Colour -------------------------------------------------------------------------------- */

/* The names that "colour.palette" takes; NULL past the last. The text is static. */
HADAL_API const char *hadal_palette_name(size_t index);

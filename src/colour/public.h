/* Part of hadal.h. */

/* ---- Colour -------------------------------------------------------------------------------- */

/* The names that "colour.palette" takes; NULL past the last. The text is static. */
HADAL_API const char *hadal_palette_name(size_t index);

/* Draws one cycle of a palette, given as a name or as stops, as `count` colours. `rgb` gets three
 * bytes of sRGB for each. */
HADAL_API hadal_status hadal_palette_swatch(const char *palette, uint8_t *rgb, size_t count,
                                            hadal_error *error);

/* Raw data in a file: an EXR from hadal, Fraktaler 3 or Kalles Fraktaler, or an NPY of counts. */
typedef struct hadal_data hadal_data;

/* Reads the header, and keeps the file open. */
HADAL_API hadal_status hadal_data_load(const char *path, hadal_data **data, hadal_error *error);
HADAL_API void hadal_data_free(hadal_data *data);

/* The scene that the file carries, which belongs to `data`. For a file without one, a scene of its
 * size with the default colours. */
HADAL_API const hadal_scene *hadal_data_scene(const hadal_data *data);

/* Writes the data as a PNG, without iterating. Takes the "colour." keys from `colours`, and nothing
 * else. The file appears whole or not at all. */
HADAL_API hadal_status hadal_data_colour(const hadal_data *data, const hadal_scene *colours,
                                         const char *path, hadal_job *job, hadal_error *error);

/* The format that the scene was read from, such as "hadal" or "Fraktaler 3". The text is static. */
HADAL_API const char *hadal_scene_format(const hadal_scene *scene);

/* Copies the name of a key, such as "view.real", to `key`; 64 bytes hold any. Keys come in the
 * order of a scene file. Returns false past the last. */
HADAL_API bool hadal_scene_key(size_t index, char *key, size_t size);

/* Takes the colours from a file: a Fractint .map palette, a Kalles Fraktaler .kfp palette, or any
 * scene or picture. It may add notes. A failure leaves the scene as it was. */
HADAL_API hadal_status hadal_scene_load_palette(hadal_scene *scene, const char *path,
                                                hadal_error *error);

/* The same from memory. Messages call the source `origin`, whose extension tells a .map. */
HADAL_API hadal_status hadal_scene_parse_palette(hadal_scene *scene, const void *bytes, size_t size,
                                                 const char *origin, hadal_error *error);

/* Whether the centre has far fewer decimal places than the zoom needs, which explains a picture
 * that comes out flat. Sets both counts either way. */
HADAL_API bool hadal_scene_lacks_digits(const hadal_scene *scene, uint64_t *given,
                                        uint64_t *needed);

/* Writes the file whole or not at all, in the format that its extension names: .toml, .f3.toml or
 * .kfr. Unless `dropped` is NULL, `*dropped` lists the keys that the format cannot hold, with
 * commas between, or is NULL if there are none. Pass it to hadal_free. */
HADAL_API hadal_status hadal_scene_save(const hadal_scene *scene, const char *path, char **dropped,
                                        hadal_error *error);

/* The scenes that open by name, sorted by name. */
typedef struct hadal_catalogue hadal_catalogue;

HADAL_API hadal_status hadal_catalogue_new(hadal_catalogue **catalogue, hadal_error *error);
HADAL_API void hadal_catalogue_free(hadal_catalogue *catalogue);

/* Both give NULL past the last. */
HADAL_API const char *hadal_catalogue_name(const hadal_catalogue *catalogue, size_t index);
HADAL_API const char *hadal_catalogue_path(const hadal_catalogue *catalogue, size_t index);

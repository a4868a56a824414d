/* Part of hadal.h. */

/* ---- Finding minibrots --------------------------------------------------------------------- */

/* A search for the minibrot of lowest period in part of a view and, once it has run, its result. */
typedef struct hadal_find hadal_find;

/* Copies the scene. */
HADAL_API hadal_status hadal_find_new(const hadal_scene *scene, hadal_find **find,
                                      hadal_error *error);
HADAL_API void hadal_find_free(hadal_find *find);

/* Where to look, in pixels from the top left; whole values are the centres of pixels. The default
 * is the image's centre. Values that cannot be used are refused when the search runs. */
HADAL_API void hadal_find_set_pixel(hadal_find *find, double x, double y);

/* In pixels. The default, 0, means half the image's height, or a twentieth once a pixel is set. */
HADAL_API void hadal_find_set_radius(hadal_find *find, double pixels);

/* Makes the run save hadal_find_scene at this depth to `path`, and keep a checkpoint beside it. */
HADAL_API hadal_status hadal_find_set_output(hadal_find *find, const char *path, double depth,
                                             hadal_error *error);

/* Reports the phases "period", "narrowing" and "nucleus". If there is no minibrot, or Newton's
 * method does not converge, it returns HADAL_FAILED and writes nothing. */
HADAL_API hadal_status hadal_find_run(hadal_find *find, hadal_job *job, hadal_error *error);

/* The result of the last run; 0 or NULL if it found nothing. The texts are decimal numbers. The
 * nucleus is good to a billionth of the size. The whole set has size 1, and the minibrot is turned
 * from it anticlockwise by `angle` degrees. */
HADAL_API int64_t hadal_find_period(const hadal_find *find);
HADAL_API const char *hadal_find_real(const hadal_find *find);
HADAL_API const char *hadal_find_imag(const hadal_find *find);
HADAL_API const char *hadal_find_size(const hadal_find *find);
HADAL_API double hadal_find_angle(const hadal_find *find);

/* A new scene centred on the minibrot, with the first one's image and colours. `depth` is the share
 * of the way there in log zoom: 0 keeps the zoom, and 1 frames the minibrot. */
HADAL_API hadal_status hadal_find_scene(const hadal_find *find, double depth, hadal_scene **scene,
                                        hadal_error *error);

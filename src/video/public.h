/* Part of hadal.h. */

/* ---- Zoom videos --------------------------------------------------------------------------- */

/* A render that flies down to the scene, which it copies. Run it, resume it and free it like any
 * other. Its outputs are video files (.mp4, .mov, .mkv, .webm), for which it runs the program
 * ffmpeg, and numbered PNGs such as "frames/%05d.png", whose folder it makes. Outputs in memory and
 * HADAL_METHOD_MPFR are refused. */
HADAL_API hadal_status hadal_zoom_new(const hadal_scene *scene, hadal_render **zoom,
                                      hadal_error *error);

/* The setters refuse a render that is no zoom, and a failure leaves the zoom as it was. */

/* The first frame's zoom, such as "1e10". Unless set, that frame holds the whole set. */
HADAL_API hadal_status hadal_zoom_set_from(hadal_render *zoom, const char *from,
                                           hadal_error *error);

/* Unless set, 30 frames a second, and two seconds for every three doublings of the zoom. */
HADAL_API hadal_status hadal_zoom_set_seconds(hadal_render *zoom, double seconds,
                                              hadal_error *error);
HADAL_API hadal_status hadal_zoom_set_fps(hadal_render *zoom, double fps, hadal_error *error);

/* How much time and space go into a video file. PNGs are lossless at every quality. */
typedef enum hadal_video_quality {
    HADAL_VIDEO_QUALITY_GOOD,
    HADAL_VIDEO_QUALITY_DRAFT,
    HADAL_VIDEO_QUALITY_BEST
} hadal_video_quality;

HADAL_API hadal_status hadal_zoom_set_quality(hadal_render *zoom, hadal_video_quality quality,
                                              hadal_error *error);

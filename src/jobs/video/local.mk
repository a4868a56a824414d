libhadal_a_SOURCES += \
	src/base/matrix.h src/scene/video_keys.c src/scene/video_keys.h \
	src/jobs/video/camera.c src/jobs/video/camera.h \
	src/jobs/video/child.c src/jobs/video/child.h \
	src/jobs/video/contact_sheet.c src/jobs/video/contact_sheet.h \
	src/jobs/video/encoding.c src/jobs/video/encoding.h \
	src/jobs/video/ffmpeg.c src/jobs/video/ffmpeg.h \
	src/jobs/video/film.c src/jobs/video/film.h \
	src/jobs/video/film_colours.c src/jobs/video/film_colours.h \
	src/jobs/video/frame.c src/jobs/video/frame.h \
	src/jobs/video/frame_files.c src/jobs/video/frame_files.h \
	src/jobs/video/frame_writer.c src/jobs/video/frame_writer.h \
	src/jobs/video/keyframe_file.c \
	src/jobs/video/keyframe_source.c src/jobs/video/keyframe_source.h \
	src/jobs/video/keyframe_writer.c src/jobs/video/keyframe_writer.h \
	src/jobs/video/keyframes.c src/jobs/video/keyframes.h \
	src/jobs/video/lettering.c src/jobs/video/lettering.h \
	src/jobs/video/octave_engines.c src/jobs/video/octave_engines.h \
	src/jobs/video/pixels.h \
	src/jobs/video/pixels_avx2.c \
	src/jobs/video/pixels_baseline.c \
	src/jobs/video/pixels_template.h \
	src/jobs/video/pyramid.c src/jobs/video/pyramid.h \
	src/jobs/video/resampler.c src/jobs/video/resampler.h \
	src/jobs/video/settings.c src/jobs/video/settings.h \
	src/jobs/video/strip.c src/jobs/video/strip.h \
	src/jobs/video/strip_batch.h \
	src/jobs/video/strip_stream.c src/jobs/video/strip_stream.h \
	src/jobs/video/strip_tile.c src/jobs/video/strip_tile.h \
	src/jobs/video/track.c src/jobs/video/track.h \
	src/jobs/video/zoom.c src/jobs/video/zoom.h

check_PROGRAMS += tests/jobs/video/camera tests/jobs/video/resampler
dist_check_SCRIPTS += tests/cli/film.py tests/cli/keyframes.py tests/cli/zoom.py
EXTRA_DIST += tests/cli/zoom-format-1.checkpoint

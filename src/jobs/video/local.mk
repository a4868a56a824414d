libhadal_a_SOURCES += \
	src/base/matrix.h src/scene/video_keys.c src/scene/video_keys.h \
	src/jobs/video/camera.c src/jobs/video/camera.h \
	src/jobs/video/child.c src/jobs/video/child.h \
	src/jobs/video/descent_survey.c src/jobs/video/descent_survey.h \
	src/jobs/video/ffmpeg.c src/jobs/video/ffmpeg.h \
	src/jobs/video/filter.h \
	src/jobs/video/frame_files.c src/jobs/video/frame_files.h \
	src/jobs/video/frame_writer.c src/jobs/video/frame_writer.h \
	src/jobs/video/octave_engines.c src/jobs/video/octave_engines.h \
	src/jobs/video/pyramid.c src/jobs/video/pyramid.h \
	src/jobs/video/resampler.c src/jobs/video/resampler.h \
	src/jobs/video/settings.c \
	src/jobs/video/strip.c src/jobs/video/strip.h \
	src/jobs/video/strip_tile.c src/jobs/video/strip_tile.h \
	src/jobs/video/zoom.c src/jobs/video/zoom.h

check_PROGRAMS += tests/jobs/video/camera tests/jobs/video/resampler
dist_check_SCRIPTS += tests/cli/zoom.py
EXTRA_DIST += tests/cli/zoom-format-1.checkpoint

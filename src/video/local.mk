libhadal_a_SOURCES += \
	src/video/child.c src/video/child.h \
	src/video/ffmpeg.c src/video/ffmpeg.h \
	src/video/filter.h \
	src/video/flight.c src/video/flight.h \
	src/video/frame_files.c src/video/frame_files.h \
	src/video/painter.c src/video/painter.h \
	src/video/pyramid.c src/video/pyramid.h \
	src/video/reel.c src/video/reel.h \
	src/video/resampler.c src/video/resampler.h \
	src/video/settings.c \
	src/video/stretches.c src/video/stretches.h \
	src/video/strip.c src/video/strip.h \
	src/video/survey.c src/video/survey.h \
	src/video/zoom.c src/video/zoom.h

check_PROGRAMS += tests/video/flight tests/video/resampler
dist_check_SCRIPTS += tests/cli/zoom.py
EXTRA_DIST += tests/cli/zoom-format-1.checkpoint

libhadal_a_SOURCES += \
	src/jobs/live/fill.c \
	src/jobs/live/frame.c \
	src/jobs/live/grid.c src/jobs/live/grid.h \
	src/jobs/live/live.c src/jobs/live/live.h \
	src/jobs/live/move.c

check_PROGRAMS += tests/jobs/live/move tests/jobs/live/view

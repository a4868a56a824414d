libhadal_a_SOURCES += \
	src/live/field.c src/live/field.h \
	src/live/fill.c \
	src/live/frame.c \
	src/live/live.c src/live/live.h \
	src/live/move.c \
	src/live/smoothing.c src/live/smoothing.h

check_PROGRAMS += tests/live/move tests/live/view

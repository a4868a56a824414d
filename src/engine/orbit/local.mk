libhadal_a_SOURCES += \
	src/engine/orbit/growth.c \
	src/engine/orbit/interpolant.c src/engine/orbit/interpolant.h \
	src/engine/orbit/laps.c src/engine/orbit/laps.h \
	src/engine/orbit/orbit.c src/engine/orbit/orbit.h \
	src/engine/orbit/serialise.c src/engine/orbit/serialise.h \
	src/engine/orbit/spill.c src/engine/orbit/spill.h \
	src/engine/orbit/termination.c src/engine/orbit/termination.h

check_PROGRAMS += tests/engine/orbit/laps

libhadal_a_SOURCES += \
	src/engine/orbit/orbit.c src/engine/orbit/orbit.h \
	src/engine/orbit/serialise.c src/engine/orbit/serialise.h \
	src/engine/orbit/spill.c src/engine/orbit/spill.h \
	src/engine/orbit/termination.c src/engine/orbit/termination.h

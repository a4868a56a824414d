libhadal_a_SOURCES += \
	src/orbit/ending.c src/orbit/ending.h \
	src/orbit/orbit.c src/orbit/orbit.h \
	src/orbit/pages.c src/orbit/pages.h \
	src/orbit/transfer.c src/orbit/transfer.h

libhadal_a_SOURCES += \
	src/base/buffer.c src/base/buffer.h \
	src/base/clock.h \
	src/base/error.c src/base/error.h \
	src/base/isa.c \
	src/base/library.c \
	src/base/parallel.c src/base/parallel.h \
	src/base/random.h \
	src/base/sample.h \
	src/base/view.h \
	src/base/wide.h

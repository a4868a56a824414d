libhadal_a_SOURCES += \
	src/base/buffer.c src/base/buffer.h \
	src/base/clock.h \
	src/base/error.c src/base/error.h \
	src/base/isa.c \
	src/base/library.c \
	src/base/machine.c src/base/machine.h \
	src/base/output_file.c src/base/output_file.h \
	src/base/pair.h \
	src/base/parallel.c src/base/parallel.h \
	src/base/random.h \
	src/base/sample.h \
	src/base/view.h \
	src/base/wide.h src/base/wide_mpfr.h

check_PROGRAMS += tests/base/machine tests/base/output_file
tests_base_output_file_LDFLAGS = $(AM_LDFLAGS) -Wl,--wrap=access

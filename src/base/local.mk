libhadal_a_SOURCES += \
	src/base/buffer.c src/base/buffer.h \
	src/base/checksum.c src/base/checksum.h \
	src/base/cdouble.h \
	src/base/clock.h \
	src/base/error.c src/base/error.h \
	src/base/floatexp.h \
	src/base/floatexp_mpfr.h \
	src/base/formula.c src/base/formula.h src/base/formula_parse.c \
	src/base/formula_home.c src/base/formula_home.h \
	src/base/formula_line.c src/base/formula_line.h \
	src/base/isa.c src/base/isa.h \
	src/base/library.c \
	src/base/macros.h \
	src/base/output_file.c src/base/output_file.h \
	src/base/platform.h \
	src/base/random.h \
	src/base/real_text.c src/base/real_text.h \
	src/base/sample.h \
	src/base/samples.c src/base/samples.h \
	src/base/suggestion.c src/base/suggestion.h \
	src/base/utf8.h \
	src/base/view.h \
	src/base/work_queue.c src/base/work_queue.h

if LINUX
libhadal_a_SOURCES += src/base/platform_linux.c
check_PROGRAMS += tests/base/platform_linux
else
libhadal_a_SOURCES += src/base/platform_posix.c
# The program cannot tell where it is, so nor where the scenes of its source tree are.
AM_TESTS_ENVIRONMENT += export HADAL_POSIX=yes HADAL_SCENES='$(abs_top_srcdir)/scenes';
endif

check_PROGRAMS += tests/base/floatexp tests/base/formula tests/base/output_file
tests_base_output_file_LDFLAGS = $(AM_LDFLAGS) -Wl,--wrap=access

hadal_SOURCES += src/base/json.c src/base/json.h

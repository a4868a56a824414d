# Each folder lists its own files in a local.mk; there is no recursion.

AM_CPPFLAGS = -D_GNU_SOURCE -I$(top_srcdir)/src -DHADAL_DATADIR='"$(pkgdatadir)"' \
	-DHADAL_PKGLIBDIR='"$(pkglibdir)"' $(GMP_CFLAGS) $(MPFR_CFLAGS) $(PNG_CFLAGS) $(ZLIB_CFLAGS) \
	$(SQLITE_CFLAGS) $(ZSTD_CFLAGS) $(OPENEXR_CFLAGS) $(MICROHTTPD_CFLAGS) $(MPI_CFLAGS) \
	$(JPEG_CFLAGS) $(TIFF_CFLAGS) $(LIBDEFLATE_CFLAGS) $(CMOCKA_CFLAGS)
# No implicit fused multiply-adds: the output's bytes must not depend on what gets inlined.
# One set of objects serves the program and both libraries; hidden symbols make -fPIC free.
AM_CFLAGS = -std=c11 -pthread -ffp-contract=off -fno-math-errno -fno-trapping-math -fPIC \
	-fvisibility=hidden -fno-semantic-interposition -Wall -Wextra -Wconversion
AM_LDFLAGS = -Wl,--as-needed
ARFLAGS = cr

# The program and the tests link to this archive. packaging/ makes the installed libraries from it.
noinst_LIBRARIES = libhadal.a
libhadal_a_SOURCES =
include_HEADERS = src/hadal.h
dependency_libs = $(MPFR_LIBS) $(GMP_LIBS) $(PNG_LIBS) $(ZLIB_LIBS) $(SQLITE_LIBS) $(ZSTD_LIBS) \
	$(OPENEXR_LIBS) $(JPEG_LIBS) $(TIFF_LIBS) $(LIBDEFLATE_LIBS) -lm
LDADD = libhadal.a $(dependency_libs) $(CMOCKA_LIBS)

bin_PROGRAMS =
hadal_SOURCES =
check_PROGRAMS =
EXTRA_PROGRAMS =
dist_check_SCRIPTS =
BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = README README.md docs scenes scripts tests/manual tests/support
TESTS = $(check_PROGRAMS) $(dist_check_SCRIPTS)
AM_TESTS_ENVIRONMENT = export HADAL='$(abs_top_builddir)/hadal' HADAL_SOURCE='$(abs_top_srcdir)' \
	HADAL_COMPILE='$(CC) $(CFLAGS) $(LDFLAGS)' MAKE='$(MAKE)' \
	PYTHONDONTWRITEBYTECODE=1 PYTHONPATH='$(abs_top_srcdir)/tests/support';

include src/base/local.mk
include src/colour/local.mk
include src/image/local.mk
include src/scene/local.mk
include src/engine/orbit/arithmetic/local.mk
include src/engine/orbit/local.mk
include src/engine/skip/local.mk
include src/engine/kernel/local.mk
include src/engine/local.mk
include src/oracle/local.mk
include src/checkpoint/local.mk
include src/jobs/local.mk
include src/jobs/render/local.mk
include src/jobs/verify/local.mk
include src/jobs/find/local.mk
include src/jobs/video/local.mk
include src/jobs/resume/local.mk
include src/jobs/live/local.mk
include src/cluster/local.mk
include src/explore/local.mk
include src/cli/local.mk
include tests/engine/local.mk
include bench/local.mk
include tests/released/local.mk
include packaging/local.mk
include python/local.mk

AC_INIT([hadal], [0.1.0])
AC_CONFIG_SRCDIR([src/hadal.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_SYS_LARGEFILE
AC_CANONICAL_HOST
PKG_PROG_PKG_CONFIG

dnl HADAL_REQUIRE(PREFIX, pkg-config module, Debian package)
AC_DEFUN([HADAL_REQUIRE],
  [PKG_CHECK_MODULES([$1], [$2], [], [AC_MSG_ERROR([$2 is missing: install the package $3])])])

HADAL_REQUIRE([GMP], [gmp], [libgmp-dev])
HADAL_REQUIRE([MPFR], [mpfr >= 4], [libmpfr-dev])
HADAL_REQUIRE([PNG], [libpng], [libpng-dev])
HADAL_REQUIRE([ZLIB], [zlib], [zlib1g-dev])
HADAL_REQUIRE([SQLITE], [sqlite3], [libsqlite3-dev])
HADAL_REQUIRE([ZSTD], [libzstd], [libzstd-dev])
HADAL_REQUIRE([CMOCKA], [cmocka], [libcmocka-dev])
HADAL_REQUIRE([OPENEXR], [OpenEXR >= 3.1], [libopenexr-dev])

AM_CONDITIONAL([X86_64], [test "$host_cpu" = x86_64])
AM_CONDITIONAL([AARCH64], [test "$host_cpu" = aarch64])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT

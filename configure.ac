AC_INIT([hadal], [0.2.0])
AC_CONFIG_SRCDIR([src/hadal.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_PROG_LN_S
AC_CHECK_TOOL([OBJCOPY], [objcopy])
AS_IF([test -z "$OBJCOPY"], [AC_MSG_ERROR([objcopy is missing: install the package binutils])])
AC_SYS_LARGEFILE
AC_CANONICAL_HOST
AM_CONDITIONAL([NATIVE], [test "$cross_compiling" != yes])
AM_CONDITIONAL([X86_64], [test "$host_cpu" = x86_64])
AM_CONDITIONAL([AARCH64], [test "$host_cpu" = aarch64])

AC_ARG_ENABLE([linux], [AS_HELP_STRING([--disable-linux], [use POSIX alone, even on Linux])])
AS_CASE([$host_os/$enable_linux], [*/no], [], [linux*],
  [AC_DEFINE([HAVE_LINUX], [1], [Define to use what only Linux has.]) hadal_linux=yes])
AM_CONDITIONAL([LINUX], [test "$hadal_linux" = yes])

PKG_PROG_PKG_CONFIG
AS_IF([test -z "$PKG_CONFIG"],
  [AC_MSG_ERROR([pkg-config is missing: install the package pkg-config])])
PKG_INSTALLDIR

dnl HADAL_REQUIRE(PREFIX, pkg-config module, Debian package)
AC_DEFUN([HADAL_REQUIRE],
  [PKG_CHECK_MODULES([$1], [$2], [], [AC_MSG_ERROR([$2 is missing: install the package $3])])
   hadal_requires="$hadal_requires $2"])

dnl HADAL_OPTIONAL(option, PREFIX, pkg-config module, Debian package, what it gives)
dnl Used if found; --with-OPTION insists on it. Defines HAVE_PREFIX for C and for Automake.
AC_DEFUN([HADAL_OPTIONAL],
  [AC_ARG_WITH([$1], [AS_HELP_STRING([--without-$1], [leave out $5])], [], [with_$1=check])
   AS_IF([test "$with_$1" != no],
     [PKG_CHECK_MODULES([$2], [$3], [with_$1=yes],
       [AS_IF([test "$with_$1" != check], [AC_MSG_ERROR([$3 is missing: install the package $4])])
        AC_MSG_WARN([leaving out $5: install the package $4, or pass --without-$1])
        with_$1=no])])
   AS_IF([test "$with_$1" = yes], [AC_DEFINE([HAVE_$2], [1], [Define to build $5.])])
   AM_CONDITIONAL([HAVE_$2], [test "$with_$1" = yes])])

HADAL_REQUIRE([GMP], [gmp], [libgmp-dev])
HADAL_REQUIRE([MPFR], [mpfr >= 4], [libmpfr-dev])
HADAL_REQUIRE([PNG], [libpng], [libpng-dev])
HADAL_REQUIRE([ZLIB], [zlib], [zlib1g-dev])
HADAL_REQUIRE([SQLITE], [sqlite3], [libsqlite3-dev])
HADAL_REQUIRE([ZSTD], [libzstd], [libzstd-dev])
AC_SUBST([hadal_requires])
AC_SEARCH_LIBS([dlopen], [dl])

HADAL_OPTIONAL([openexr], [OPENEXR], [OpenEXR >= 3.1], [libopenexr-dev], [EXR files])
HADAL_OPTIONAL([jpeg], [JPEG], [libjpeg], [libjpeg-dev], [JPEG files])
HADAL_OPTIONAL([tiff], [TIFF], [libtiff-4 >= 4.5], [libtiff-dev], [TIFF files])
HADAL_OPTIONAL([libdeflate], [LIBDEFLATE], [libdeflate], [libdeflate-dev], [quick checksums])
HADAL_OPTIONAL([microhttpd], [MICROHTTPD], [libmicrohttpd], [libmicrohttpd-dev], [the explorer])
HADAL_OPTIONAL([mpi], [MPI], [ompi-c], [libopenmpi-dev], [cluster runs])
HADAL_OPTIONAL([cmocka], [CMOCKA], [cmocka], [libcmocka-dev], [the tests])

# Only a test uses Arb. It became part of FLINT in version 3.
AC_CHECK_HEADERS([flint/acb.h], [ARB_LIBS=-lflint],
  [AC_CHECK_HEADERS([acb.h], [ARB_LIBS='-lflint-arb -lflint'])])
AC_SUBST([ARB_LIBS])
AM_CONDITIONAL([HAVE_ARB], [test -n "$ARB_LIBS" && test "$cross_compiling" != yes])

# OpenEXR's module names its C++ libraries too, which are slow to load.
hadal_core=
for flag in $OPENEXR_LIBS; do
  AS_CASE([$flag], [-L* | -lOpenEXRCore*], [hadal_core="$hadal_core $flag"])
done
OPENEXR_LIBS=$hadal_core

AC_CONFIG_FILES([Makefile])
AC_OUTPUT

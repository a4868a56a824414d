libhadal_a_SOURCES += \
	src/image/decoder.h \
	src/image/deflate.c src/image/deflate.h \
	src/image/encoder.h \
	src/image/exr.h \
	src/image/format.c src/image/format.h \
	src/image/icc.c src/image/icc.h \
	src/image/npy.c \
	src/image/png_read.c \
	src/image/png_write.c \
	src/image/reader.c src/image/reader.h \
	src/image/writer.c src/image/writer.h
if HAVE_OPENEXR
libhadal_a_SOURCES += src/image/exr_read.c src/image/exr_rows.c src/image/exr_write.c
endif
if HAVE_JPEG
libhadal_a_SOURCES += src/image/jpeg.c
endif
if HAVE_TIFF
libhadal_a_SOURCES += src/image/tiff.c
endif

check_PROGRAMS += tests/image/deflate tests/image/png tests/image/raw
EXTRA_DIST += tests/image/pictures.h

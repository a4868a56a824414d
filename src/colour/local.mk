libhadal_a_SOURCES += \
	src/base/iterates.h \
	src/base/measures.c src/base/measures.h \
	src/base/vector_math.h \
	src/colour/block.c src/colour/block.h \
	src/colour/colourer.c src/colour/colourer.h \
	src/colour/layer.c src/colour/layer.h \
	src/colour/looks.c \
	src/colour/needs.c \
	src/colour/palette.c src/colour/palette.h \
	src/colour/palette_names.c \
	src/colour/palette_text.c \
	src/colour/quantity.c src/colour/quantity.h \
	src/colour/rgb.c src/colour/rgb.h \
	src/colour/scale.c src/colour/scale.h \
	src/colour/settings.h \
	src/colour/shading.c src/colour/shading.h \
	src/colour/style.c src/colour/style.h \
	src/colour/survey.c

check_PROGRAMS += tests/colour/colourer tests/colour/rgb tests/colour/style
check_PROGRAMS += tests/colour/classics tests/colour/layers tests/colour/measures
EXTRA_DIST += tests/colour/definitions.h
dist_check_SCRIPTS += tests/cli/colour.py tests/cli/prints.py
if HAVE_OPENEXR
AM_TESTS_ENVIRONMENT += export HADAL_OPENEXR=yes;
endif
if HAVE_JPEG
AM_TESTS_ENVIRONMENT += export HADAL_JPEG=yes;
endif
if HAVE_TIFF
AM_TESTS_ENVIRONMENT += export HADAL_TIFF=yes;
endif

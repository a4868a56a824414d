libhadal_a_SOURCES += \
	src/scene/catalogue.c \
	src/scene/decimal.c src/scene/decimal.h \
	src/scene/document.c src/scene/document.h \
	src/scene/formats/entries.c src/scene/formats/entries.h \
	src/scene/formats/foreign.c src/scene/formats/foreign.h \
	src/scene/formats/format.c src/scene/formats/format.h \
	src/scene/formats/fractadyne.c \
	src/scene/formats/fractint.c \
	src/scene/formats/fraktaler3.c src/scene/formats/fraktaler3.h \
	src/scene/formats/fraktaler3_formula.c \
	src/scene/formats/gimp.c \
	src/scene/formats/kalles.h \
	src/scene/formats/kalles_colours.c \
	src/scene/formats/kalles_formula.c \
	src/scene/formats/kalles_fraktaler.c \
	src/scene/formats/map.c \
	src/scene/formats/native.c \
	src/scene/formats/pasted.c \
	src/scene/formats/pasted_number.c src/scene/formats/pasted_number.h \
	src/scene/formats/rust_fractal.c \
	src/scene/formats/toml.c \
	src/scene/formats/toml_scanner.c src/scene/formats/toml_scanner.h \
	src/scene/formats/ultra_fractal.c \
	src/scene/geometry.c src/scene/geometry.h \
	src/scene/keys.c src/scene/keys.h \
	src/scene/load.c \
	src/scene/named_keys.c \
	src/scene/parse.c \
	src/scene/save.c \
	src/scene/scene.c src/scene/scene.h \
	src/scene/text.c src/scene/text.h

# Built by tests/fuzz/run.
EXTRA_PROGRAMS += tests/fuzz/picture tests/fuzz/scene tests/fuzz/value
tests_fuzz_picture_LDFLAGS = $(AM_LDFLAGS) -fsanitize=fuzzer
tests_fuzz_scene_LDFLAGS = $(AM_LDFLAGS) -fsanitize=fuzzer
tests_fuzz_value_LDFLAGS = $(AM_LDFLAGS) -fsanitize=fuzzer
EXTRA_DIST += tests/fuzz/fuzz.h tests/fuzz/run tests/fuzz/seeds tests/fuzz/words

check_PROGRAMS += tests/scene/archives tests/scene/formats tests/scene/formulas tests/scene/pasted tests/scene/toml tests/scene/typed
EXTRA_DIST += tests/scene/scenes.h
dist_check_SCRIPTS += tests/cli/scenes.py

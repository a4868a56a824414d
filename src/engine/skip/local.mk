libhadal_a_SOURCES += \
	src/engine/skip/bla.c src/engine/skip/bla.h \
	src/engine/skip/leap_form.c src/engine/skip/leap_form.h \
	src/engine/skip/leaps.c src/engine/skip/leaps.h \
	src/engine/skip/scan.c src/engine/skip/scan.h \
	src/engine/skip/scan_thread.c src/engine/skip/scan_thread.h \
	src/engine/skip/series.c src/engine/skip/series.h \
	src/engine/skip/signs.h

check_PROGRAMS += tests/engine/skip/scan
tests_engine_skip_scan_SOURCES = tests/engine/skip/scan.c tests/engine/locations.c tests/engine/locations.h

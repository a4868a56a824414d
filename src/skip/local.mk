libhadal_a_SOURCES += \
	src/skip/follower.c src/skip/follower.h \
	src/skip/leap_form.c src/skip/leap_form.h \
	src/skip/leaps.c src/skip/leaps.h \
	src/skip/runs.c src/skip/runs.h \
	src/skip/scan.c src/skip/scan.h \
	src/skip/series.c src/skip/series.h

check_PROGRAMS += tests/skip/scan
tests_skip_scan_SOURCES = tests/skip/scan.c tests/engine/locations.c tests/engine/locations.h

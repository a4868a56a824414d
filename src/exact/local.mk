libhadal_a_SOURCES += \
	src/exact/exact.c src/exact/exact.h \
	src/exact/judge.c src/exact/judge.h \
	src/exact/trap.h

check_PROGRAMS += tests/exact/exact

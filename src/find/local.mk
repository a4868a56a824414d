libhadal_a_SOURCES += \
	src/find/decimals.c src/find/decimals.h \
	src/find/find.c src/find/find.h \
	src/find/framing.c \
	src/find/journal.c src/find/journal.h \
	src/find/nucleus.c src/find/nucleus.h \
	src/find/point.c src/find/point.h \
	src/find/search.c src/find/search.h \
	src/find/settings.c \
	src/find/trace.c src/find/trace.h

check_PROGRAMS += tests/find/find
dist_check_SCRIPTS += tests/cli/find.py

libhadal_a_SOURCES += \
	src/jobs/find/find.c src/jobs/find/find.h \
	src/jobs/find/framing.c \
	src/jobs/find/journal.c src/jobs/find/journal.h \
	src/jobs/find/nucleus.c src/jobs/find/nucleus.h \
	src/jobs/find/point.c src/jobs/find/point.h \
	src/jobs/find/search.c src/jobs/find/search.h \
	src/jobs/find/settings.c \
	src/jobs/find/trace.c src/jobs/find/trace.h

check_PROGRAMS += tests/jobs/find/find
dist_check_SCRIPTS += tests/cli/find.py

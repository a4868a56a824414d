libhadal_a_SOURCES += \
	src/jobs/find/disc.c src/jobs/find/disc.h \
	src/jobs/find/find.c src/jobs/find/find.h \
	src/jobs/find/formula_root.c \
	src/jobs/find/formula_trace.c src/jobs/find/formula_trace.h \
	src/jobs/find/framing.c \
	src/jobs/find/journal.c src/jobs/find/journal.h \
	src/jobs/find/nucleus.c \
	src/jobs/find/point.c src/jobs/find/point.h \
	src/jobs/find/returns.c src/jobs/find/returns.h \
	src/jobs/find/root.h \
	src/jobs/find/search.c src/jobs/find/search.h \
	src/jobs/find/settings.c \
	src/jobs/find/trace.c src/jobs/find/trace.h \
	src/jobs/find/unskew.c \
	src/jobs/find/walk.c src/jobs/find/walk.h

check_PROGRAMS += tests/jobs/find/find tests/jobs/find/formulas
dist_check_SCRIPTS += tests/cli/find.py

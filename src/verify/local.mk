libhadal_a_SOURCES += \
	src/verify/audit.c src/verify/audit.h \
	src/verify/canvas.c src/verify/canvas.h \
	src/verify/claim.h \
	src/verify/confidence.c src/verify/confidence.h \
	src/verify/report.c src/verify/report.h \
	src/verify/stored.c src/verify/stored.h \
	src/verify/suspects.c src/verify/suspects.h \
	src/verify/verify.c

check_PROGRAMS += tests/verify/progress tests/verify/sampling
dist_check_SCRIPTS += tests/cli/verify.py

libhadal_a_SOURCES += \
	src/jobs/verify/audit.c src/jobs/verify/audit.h \
	src/jobs/verify/claim.h \
	src/jobs/verify/confidence.c \
	src/jobs/verify/drawing.c src/jobs/verify/drawing.h \
	src/jobs/verify/proof.c src/jobs/verify/proof.h \
	src/jobs/verify/report.c src/jobs/verify/report.h \
	src/jobs/verify/retry.c src/jobs/verify/retry.h \
	src/jobs/verify/stored.c \
	src/jobs/verify/suspects.c \
	src/jobs/verify/verify.c

check_PROGRAMS += tests/jobs/verify/progress tests/jobs/verify/sampling
dist_check_SCRIPTS += tests/cli/prove.py tests/cli/verify.py

libhadal_a_SOURCES += \
	src/base/bytes.h \
	src/jobs/antialias.c src/jobs/antialias.h \
	src/jobs/arrays.c src/jobs/arrays.h \
	src/jobs/channels.c src/jobs/channels.h \
	src/jobs/checkpointing.c src/jobs/checkpointing.h \
	src/jobs/job.c src/jobs/job.h \
	src/jobs/kept_orbit.c src/jobs/kept_orbit.h \
	src/jobs/manifest.c src/jobs/manifest.h \
	src/jobs/parts.c src/jobs/parts.h \
	src/jobs/remote.h \
	src/jobs/render.c src/jobs/render.h \
	src/jobs/run.c src/jobs/run.h \
	src/jobs/sampler.c src/jobs/sampler.h \
	src/jobs/schedule.c \
	src/jobs/survey.c src/jobs/survey.h \
	src/jobs/tile.c src/jobs/tile.h

hadal_SOURCES += src/cli/default_output.c src/cli/default_output.h
hadal_SOURCES += src/cli/wording.c src/cli/wording.h

check_PROGRAMS += tests/base/work_queue tests/library/arrays
check_PROGRAMS += tests/jobs/antialias tests/checkpoint/save_policy tests/jobs/tile
dist_check_SCRIPTS += tests/cli/channels.py
dist_check_SCRIPTS += tests/cli/checkpoints.py tests/cli/kills.py tests/cli/render.py
EXTRA_DIST += tests/cli/format-1.checkpoint

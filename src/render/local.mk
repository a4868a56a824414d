libhadal_a_SOURCES += \
	src/render/antialias.c src/render/antialias.h \
	src/render/canvas.c src/render/canvas.h \
	src/render/census.c src/render/census.h \
	src/render/dealer.c src/render/dealer.h \
	src/render/desk.h \
	src/render/farm.h \
	src/render/job.c src/render/job.h \
	src/render/keeper.c src/render/keeper.h \
	src/render/pattern.h \
	src/render/picture.c src/render/picture.h \
	src/render/recipe.c src/render/recipe.h \
	src/render/render.c src/render/render.h \
	src/render/run.c src/render/run.h \
	src/render/sampler.c src/render/sampler.h \
	src/render/schedule.c \
	src/render/survey.c src/render/survey.h \
	src/render/thrift.c src/render/thrift.h \
	src/render/tile.c src/render/tile.h

hadal_SOURCES += src/cli/default_output.c src/cli/default_output.h

check_PROGRAMS += tests/render/antialias tests/render/thrift tests/render/tile
dist_check_SCRIPTS += tests/cli/checkpoints.py tests/cli/kills.py tests/cli/render.py
EXTRA_DIST += tests/cli/format-1.checkpoint

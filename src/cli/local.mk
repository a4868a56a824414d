bin_PROGRAMS += hadal

hadal_SOURCES += \
	src/cli/arguments.c src/cli/arguments.h \
	src/cli/checkpoint_info.c src/cli/checkpoint_info.h \
	src/cli/cli.h \
	src/cli/commands.c \
	src/cli/help.c \
	src/cli/job_options.c \
	src/cli/main.c \
	src/cli/messages.c \
	src/cli/progress.c src/cli/progress.h \
	src/cli/scene_options.c \
	src/cli/signals.c \
	src/cli/terminal.c src/cli/terminal.h

dist_check_SCRIPTS += tests/cli/usage.py

# The commands.
hadal_SOURCES += src/cli/colour.c
hadal_SOURCES += src/cli/convert.c src/cli/info.c src/cli/list.c
hadal_SOURCES += src/cli/find.c
hadal_SOURCES += src/cli/render.c src/cli/resume.c src/cli/rendering.c src/cli/rendering.h
hadal_SOURCES += src/cli/verify.c
hadal_SOURCES += src/cli/zoom.c src/cli/ranks.c src/cli/ranks.h
hadal_SOURCES += src/cli/explore.c src/cli/browser.c

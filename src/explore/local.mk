hadal_SOURCES += src/explore/explore.h

explorer_page = \
	src/explore/page/address.js \
	src/explore/page/api.js \
	src/explore/page/colour.js \
	src/explore/page/controls.css \
	src/explore/page/dive.js \
	src/explore/page/dom.js \
	src/explore/page/fields.js \
	src/explore/page/format.js \
	src/explore/page/formula.js \
	src/explore/page/gallery.js \
	src/explore/page/gestures.js \
	src/explore/page/gradient.js \
	src/explore/page/icon.svg \
	src/explore/page/index.html \
	src/explore/page/layers.js \
	src/explore/page/layout.css \
	src/explore/page/main.js \
	src/explore/page/motion.js \
	src/explore/page/notices.js \
	src/explore/page/open.js \
	src/explore/page/panels.js \
	src/explore/page/place.js \
	src/explore/page/readout.js \
	src/explore/page/save.js \
	src/explore/page/scene.js \
	src/explore/page/session.js \
	src/explore/page/stage.js \
	src/explore/page/task.js \
	src/explore/page/thumbnails.js \
	src/explore/page/verify.js

EXTRA_DIST += $(explorer_page) src/explore/embed tests/browser package.json package-lock.json \
	eslint.config.js tsconfig.json

if HAVE_MICROHTTPD
hadal_SOURCES += \
	src/explore/export_route.c \
	src/explore/guard.c \
	src/explore/httpd.c src/explore/httpd.h \
	src/explore/request.c \
	src/explore/scene_form.c \
	src/explore/scene_routes.c \
	src/explore/server.c src/explore/server.h \
	src/explore/task.c src/explore/task.h \
	src/explore/task_routes.c \
	src/explore/views.c
nodist_hadal_SOURCES = page_files.c
CLEANFILES += page_files.c
dist_check_SCRIPTS += tests/cli/explore.py
else
hadal_SOURCES += src/explore/absent.c
endif

page_files.c: src/explore/embed $(explorer_page)
	$(AM_V_GEN)(cd $(srcdir) && $(SHELL) src/explore/embed $(explorer_page)) >$@.new && mv $@.new $@

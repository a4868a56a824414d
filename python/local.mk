# The Python package is source alone, so it is copied and never built.

python_files = \
	python/hadal/__init__.py python/hadal/_arrays.py python/hadal/_find.py python/hadal/_job.py \
	python/hadal/_library.py python/hadal/_prototypes.py python/hadal/_render.py \
	python/hadal/_scene.py python/hadal/_verify.py python/hadal/_view.py python/hadal/py.typed
EXTRA_DIST += $(python_files) python/install-folder debian/python3-hadal.install \
	tests/python/binding.py tests/python/header.py
dist_check_SCRIPTS += tests/python/package.py tests/python/manual.py
AM_TESTS_ENVIRONMENT += export HADAL_LIBRARY='$(abs_top_builddir)/lib/$(shared_name)';

# `make install pythondir=FOLDER` overrides the choice.
pythondir = $$($(SHELL) $(srcdir)/python/install-folder '$(prefix)')

install-data-hook:
	folder="$(DESTDIR)$(pythondir)/hadal" && $(MKDIR_P) "$$folder" && \
		for file in $(python_files); do $(INSTALL_DATA) $(srcdir)/$$file "$$folder" || exit; done && \
		echo '$(libdir)' >"$$folder/libdir" && chmod 644 "$$folder/libdir"

uninstall-hook:
	folder="$(DESTDIR)$(pythondir)/hadal" && rm -rf "$$folder/__pycache__" && \
		for file in $(python_files) libdir; do rm -f "$$folder/$${file##*/}"; done && \
		{ rmdir "$$folder" 2>/dev/null || :; }

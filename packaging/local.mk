# What `make install` adds to the program. Libtool would compile everything twice, and would leave
# the internal symbols of the static library open to clashes.

soname = libhadal.so.0
shared_name = libhadal.so.$(PACKAGE_VERSION)
whole_library = -Wl,--whole-archive libhadal.a -Wl,--no-whole-archive

lib/$(shared_name): libhadal.a packaging/exports.map
	@$(MKDIR_P) lib
	$(AM_V_CCLD)$(LINK) -shared -Wl,-soname,$(soname) \
		-Wl,--version-script,$(srcdir)/packaging/exports.map \
		$(whole_library) $(dependency_libs) $(LIBS)

# One object, so that the calls between its parts are settled and their symbols can be local.
lib/libhadal.a: libhadal.a
	@$(MKDIR_P) lib && rm -f $@
	$(AM_V_AR)$(CC) -r -nostdlib -o lib/hadal.o $(whole_library)
	$(AM_V_at)$(OBJCOPY) --wildcard --keep-global-symbol='hadal_*' lib/hadal.o
	$(AM_V_at)$(AR) $(ARFLAGS) $@ lib/hadal.o && $(RANLIB) $@

hadal.pc: packaging/hadal.pc.in Makefile
	$(AM_V_GEN)sed -e 's|[@]prefix@|$(prefix)|' -e 's|[@]libdir@|$(libdir)|' \
		-e 's|[@]includedir@|$(includedir)|' -e 's|[@]version@|$(PACKAGE_VERSION)|' \
		-e 's|[@]requires@|$(hadal_requires)|' -e 's|[@]libs@|$(OPENEXR_LIBS) $(JPEG_LIBS) $(TIFF_LIBS) $(LIBDEFLATE_LIBS) $(LIBS)|' \
		$(srcdir)/packaging/hadal.pc.in >$@

# The man page comes from the program's help, which a cross build cannot ask for.
if NATIVE
nodist_man1_MANS = hadal.1
endif
hadal.1: hadal$(EXEEXT) packaging/hadal.1.in packaging/make-man.sh
	$(AM_V_GEN)$(SHELL) $(srcdir)/packaging/make-man.sh ./hadal $(srcdir)/packaging/hadal.1.in \
		>$@.new && mv $@.new $@

completionsdir = $(datadir)/bash-completion/completions
dist_completions_DATA = packaging/completions/hadal
pkgconfig_DATA = hadal.pc
noinst_DATA = lib/$(shared_name) lib/libhadal.a
CLEANFILES += hadal.1 hadal.pc lib/$(shared_name) lib/libhadal.a lib/hadal.o
EXTRA_DIST += packaging/exports.map packaging/hadal.1.in packaging/hadal.pc.in \
	packaging/make-man.sh debian/changelog debian/control \
	debian/hadal.docs debian/hadal.install debian/libhadal-dev.install debian/libhadal0.install \
	debian/rules debian/source/format

install-exec-local: lib/$(shared_name) lib/libhadal.a
	$(MKDIR_P) '$(DESTDIR)$(libdir)'
	$(INSTALL_DATA) lib/$(shared_name) lib/libhadal.a '$(DESTDIR)$(libdir)'
	cd '$(DESTDIR)$(libdir)' && rm -f $(soname) libhadal.so && \
		$(LN_S) $(shared_name) $(soname) && $(LN_S) $(soname) libhadal.so

install-data-local:
	$(MKDIR_P) '$(DESTDIR)$(pkgdatadir)/scenes'
	$(INSTALL_DATA) $(srcdir)/scenes/*.toml '$(DESTDIR)$(pkgdatadir)/scenes'

uninstall-local:
	for name in $(shared_name) $(soname) libhadal.so libhadal.a; do \
		rm -f '$(DESTDIR)$(libdir)'/$$name; done
	for scene in $(srcdir)/scenes/*.toml; do \
		rm -f '$(DESTDIR)$(pkgdatadir)/scenes'/$${scene##*/}; done

check_PROGRAMS += tests/library/concurrent
dist_check_SCRIPTS += tests/library/installed.sh tests/library/completion.sh

libhadal_a_SOURCES += \
	src/checkpoint/database.c src/checkpoint/database.h \
	src/checkpoint/identity.c src/checkpoint/identity.h \
	src/checkpoint/inspect.c src/checkpoint/inspect.h \
	src/checkpoint/path.c src/checkpoint/path.h \
	src/checkpoint/properties.c src/checkpoint/properties.h \
	src/checkpoint/save_policy.c src/checkpoint/save_policy.h \
	src/checkpoint/saved_orbit.c src/checkpoint/saved_orbit.h \
	src/checkpoint/store.c src/checkpoint/store.h

dist_check_SCRIPTS += tests/cli/kept_orbits.py

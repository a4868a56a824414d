libhadal_a_SOURCES += \
	src/store/checkpoint.c src/store/checkpoint.h \
	src/store/database.c src/store/database.h \
	src/store/identity.c src/store/identity.h \
	src/store/path.c src/store/path.h \
	src/store/properties.c src/store/properties.h \
	src/store/store.c src/store/store.h

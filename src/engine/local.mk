libhadal_a_SOURCES += \
	src/engine/engine.c src/engine/engine.h \
	src/engine/iterate.c \
	src/engine/limit.c \
	src/engine/prepare.c \
	src/engine/repair.c \
	src/engine/state.h

libhadal_a_SOURCES += \
	src/engine/backend.h \
	src/engine/engine.c src/engine/engine.h \
	src/engine/limit.c \
	src/engine/quadratic.c src/engine/quadratic.h \
	src/engine/quadratic_iterate.c src/engine/quadratic_prepare.c \
	src/engine/worker.c

include src/engine/maps/local.mk

libhadal_a_SOURCES += \
	src/engine/any_map.c src/engine/any_map.h \
	src/engine/any_map_iterate.c src/engine/any_map_prepare.c \
	src/engine/backend.h \
	src/engine/engine.c src/engine/engine.h \
	src/engine/limit.c \
	src/engine/quadratic.c src/engine/quadratic.h \
	src/engine/quadratic_iterate.c src/engine/quadratic_prepare.c \
	src/engine/worker.c

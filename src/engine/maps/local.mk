libhadal_a_SOURCES += \
	src/engine/maps/advance_template.h \
	src/engine/maps/cycle.c src/engine/maps/cycle.h \
	src/engine/maps/escape.c src/engine/maps/escape.h \
	src/engine/maps/finish_template.h \
	src/engine/maps/domain.h \
	src/engine/maps/neighbours.c src/engine/maps/neighbours.h \
	src/engine/maps/reference.c src/engine/maps/reference.h \
	src/engine/maps/form.c src/engine/maps/form.h \
	src/engine/maps/run.c src/engine/maps/run.h src/engine/maps/run_template.h \
	src/engine/maps/run_avx2.c src/engine/maps/run_avx512.c \
	src/engine/maps/run_neon.c src/engine/maps/run_scalar.c \
	src/engine/maps/sort_template.h \
	src/engine/maps/table.c src/engine/maps/table.h \
	src/engine/maps/expansion.c src/engine/maps/expansion.h \
	src/engine/maps/trail.c src/engine/maps/trail.h \
	src/engine/maps/words_template.h

dist_check_SCRIPTS += tests/cli/formulas.py

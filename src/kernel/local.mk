libhadal_a_SOURCES += \
	src/kernel/advance_template.h \
	src/kernel/delta.c src/kernel/delta.h \
	src/kernel/escape_template.h \
	src/kernel/finish_template.h src/kernel/group_template.h src/kernel/queue_template.h \
	src/kernel/inside.c src/kernel/inside.h \
	src/kernel/kernel.h \
	src/kernel/lanes.h src/kernel/lanes_inline.h \
	src/kernel/lanes_avx2.h src/kernel/lanes_avx512.h \
	src/kernel/lanes_neon.h src/kernel/lanes_scalar.h \
	src/kernel/leap.c src/kernel/leap.h src/kernel/leap_state.h src/kernel/leap_template.h \
	src/kernel/leap_avx2.c src/kernel/leap_avx512.c src/kernel/leap_neon.c src/kernel/leap_scalar.c

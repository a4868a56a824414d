libhadal_a_SOURCES += \
	src/engine/kernel/advance_template.h \
	src/engine/kernel/batch.c src/engine/kernel/batch.h \
	src/engine/kernel/block_template.h \
	src/engine/kernel/cycle_measure.c src/engine/kernel/cycle_measure.h \
	src/engine/kernel/cycle_template.h \
	src/engine/kernel/escape_template.h \
	src/engine/kernel/finish_template.h \
	src/engine/kernel/group_template.h \
	src/engine/kernel/interior.c src/engine/kernel/interior.h \
	src/engine/kernel/kernel.h \
	src/engine/kernel/lanes.h \
	src/engine/kernel/lanes_avx2.h \
	src/engine/kernel/lanes_avx512.h \
	src/engine/kernel/lanes_inline.h \
	src/engine/kernel/lanes_neon.h \
	src/engine/kernel/lanes_scalar.h \
	src/engine/kernel/leap.c src/engine/kernel/leap.h \
	src/engine/kernel/leap_avx2.c \
	src/engine/kernel/leap_avx512.c \
	src/engine/kernel/leap_neon.c \
	src/engine/kernel/leap_queues.h \
	src/engine/kernel/leap_scalar.c \
	src/engine/kernel/leap_state.h \
	src/engine/kernel/leap_template.h \
	src/engine/kernel/loop_template.h \
	src/engine/kernel/partition_template.h \
	src/engine/kernel/perturb_scalar.c src/engine/kernel/perturb_scalar.h \
	src/engine/kernel/review.c \
	src/engine/kernel/subnormals.h \
	src/engine/kernel/unwind.c src/engine/kernel/unwind.h \
	src/engine/kernel/unwind_template.h

libhadal_a_SOURCES += \
	src/engine/orbit/arithmetic/arithmetic.h \
	src/engine/orbit/arithmetic/digits.c src/engine/orbit/arithmetic/digits.h \
	src/engine/orbit/arithmetic/floating.c src/engine/orbit/arithmetic/floating_line.c \
	src/engine/orbit/arithmetic/fma_template.h \
	src/engine/orbit/arithmetic/fourier.c src/engine/orbit/arithmetic/fourier.h \
	src/engine/orbit/arithmetic/fourier_scalar.c \
	src/engine/orbit/arithmetic/fourier_template.h \
	src/engine/orbit/arithmetic/helper_thread.c src/engine/orbit/arithmetic/helper_thread.h \
	src/engine/orbit/arithmetic/schoolbook.c \
	src/engine/orbit/arithmetic/stepper.c src/engine/orbit/arithmetic/stepper.h \
	src/engine/orbit/arithmetic/vector.h

if X86_64
libhadal_a_SOURCES += \
	src/engine/orbit/arithmetic/fma_avx2.c src/engine/orbit/arithmetic/fma_avx512.c \
	src/engine/orbit/arithmetic/fourier_avx2.c src/engine/orbit/arithmetic/fourier_avx512.c \
	src/engine/orbit/arithmetic/ifma.c
endif

check_PROGRAMS += tests/engine/orbit/formulas tests/engine/orbit/stepper

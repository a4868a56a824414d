libhadal_a_SOURCES += \
	src/stepper/arithmetic.h \
	src/stepper/digits.c src/stepper/digits.h \
	src/stepper/floating.c \
	src/stepper/fourier.c src/stepper/fourier.h \
	src/stepper/fourier_baseline.c src/stepper/fourier_template.h \
	src/stepper/partner.c src/stepper/partner.h \
	src/stepper/schoolbook.c \
	src/stepper/stepper.c src/stepper/stepper.h

if X86_64
libhadal_a_SOURCES += src/stepper/fourier_avx2.c src/stepper/fourier_avx512.c src/stepper/ifma.c
endif

check_PROGRAMS += tests/stepper/stepper


libhadal_a_SOURCES += \
	src/stepper/arithmetic.h \
	src/stepper/floating.c \
	src/stepper/partner.c src/stepper/partner.h \
	src/stepper/stepper.c src/stepper/stepper.h

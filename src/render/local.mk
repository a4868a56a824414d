libhadal_a_SOURCES += \
	src/render/job.c src/render/job.h \
	src/render/public.h

libhadal_a_SOURCES += \
	src/jobs/resume/resume.c src/jobs/resume/resume.h

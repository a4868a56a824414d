libhadal_a_SOURCES += src/resume/resume.c src/resume/resume.h

libhadal_a_SOURCES += \
	src/oracle/judge.c src/oracle/judge.h \
	src/oracle/oracle.c src/oracle/oracle.h \
	src/oracle/trap.h

check_PROGRAMS += tests/oracle/oracle

oracle_sources = \
	src/oracle/ball.h \
	src/oracle/ball_delta.c src/oracle/ball_delta.h \
	src/oracle/ball_lanes.c src/oracle/ball_lanes.h \
	src/oracle/ball_leaps.c src/oracle/ball_leaps.h \
	src/oracle/ball_orbit.c src/oracle/ball_orbit.h \
	src/oracle/ball_skips.c src/oracle/ball_skips.h \
	src/oracle/big_ball.c src/oracle/big_ball.h \
	src/oracle/cycle.c src/oracle/cycle.h \
	src/oracle/enclosure.c src/oracle/enclosure.h \
	src/oracle/judge.c src/oracle/judge.h \
	src/oracle/oracle.c src/oracle/oracle.h \
	src/oracle/problem.c src/oracle/problem.h \
	src/oracle/proof_settings.h \
	src/oracle/prove_by_leaps.c src/oracle/prove_by_leaps.h \
	src/oracle/prove_by_steps.c src/oracle/prove_by_steps.h \
	src/oracle/prover.c src/oracle/prover.h \
	src/oracle/taylor_model.c src/oracle/taylor_model.h \
	src/oracle/trap.h
libhadal_a_SOURCES += $(oracle_sources)

check_PROGRAMS += tests/oracle/oracle

# The last three build the proof without one of its terms, and must catch it out.
check_PROGRAMS += tests/oracle/enclosures tests/oracle/without_rounding \
	tests/oracle/without_reference tests/oracle/without_remainder
tests_oracle_enclosures_SOURCES = tests/oracle/enclosures.c \
	tests/oracle/plain_mpfr.c tests/oracle/plain_mpfr.h \
	tests/engine/locations.c tests/engine/locations.h
faulty_proof_sources = $(tests_oracle_enclosures_SOURCES) $(oracle_sources)
tests_oracle_without_rounding_SOURCES = $(faulty_proof_sources)
tests_oracle_without_rounding_CPPFLAGS = $(AM_CPPFLAGS) -DOMITTED_TERM=TERM_ROUNDING
tests_oracle_without_reference_SOURCES = $(faulty_proof_sources)
tests_oracle_without_reference_CPPFLAGS = $(AM_CPPFLAGS) -DOMITTED_TERM=TERM_REFERENCE
tests_oracle_without_remainder_SOURCES = $(faulty_proof_sources)
tests_oracle_without_remainder_CPPFLAGS = $(AM_CPPFLAGS) -DOMITTED_TERM=TERM_REMAINDER

if HAVE_ARB
check_PROGRAMS += tests/oracle/balls
tests_oracle_balls_LDADD = $(LDADD) $(ARB_LIBS)
endif
